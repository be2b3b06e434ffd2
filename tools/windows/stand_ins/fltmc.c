/* Wine has no fltmc, by whose success serviceman knows an administrator. Wine's user is one. */
int wmain(void) {
  return 0;
}
