/* Wine's PowerShell runs nothing, and nor does its `conhost --headless`. This does the work of both
   for the one script with which serviceman starts a supervisor, and refuses any other. */
#include <wchar.h>
#include <windows.h>

static const wchar_t BEFORE[] =
    L"(Start-Process -PassThru -FilePath 'conhost.exe' -ArgumentList '--headless ";
static const wchar_t AFTER[] = L"').WaitForExit()";

/* In a PowerShell literal, each kind of single quote is written twice. */
static void unquote(wchar_t *text) {
  size_t length = 0;
  for (size_t at = 0; text[at]; at++) {
    if (wcschr(L"'\u2018\u2019\u201a\u201b", text[at])) at++;
    text[length++] = text[at];
  }
  text[length] = 0;
}

int wmain(int argc, wchar_t **argv) {
  wchar_t *script = argv[argc - 1];
  if (wcslen(script) <= wcslen(BEFORE) + wcslen(AFTER)) return ERROR_NOT_SUPPORTED;
  wchar_t *command = script + wcslen(BEFORE);
  wchar_t *end = script + wcslen(script) - wcslen(AFTER);
  if (wcsncmp(script, BEFORE, wcslen(BEFORE)) || wcscmp(end, AFTER)) return ERROR_NOT_SUPPORTED;
  *end = 0;
  unquote(command);

  STARTUPINFOW startup = {.cb = sizeof startup};
  PROCESS_INFORMATION started;
  if (!CreateProcessW(NULL, command, NULL, NULL, FALSE, CREATE_NO_WINDOW, NULL, NULL, &startup,
        &started)) {
    return GetLastError();
  }
  WaitForSingleObject(started.hProcess, INFINITE);
  return 0;
}
