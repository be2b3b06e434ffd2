/* Wine's sc has no "config". This adds `sc config NAME start= …` and `sc config NAME binPath= …`,
   and leaves every other command to Wine's own. */
#include <wchar.h>
#include <windows.h>

static DWORD configure(const wchar_t *name, const wchar_t *option, const wchar_t *value) {
  DWORD start = SERVICE_NO_CHANGE;
  const wchar_t *path = NULL;
  if (!wcscmp(option, L"binPath=")) path = value;
  else if (wcscmp(option, L"start=")) return ERROR_INVALID_COMMAND_LINE;
  else if (!wcscmp(value, L"auto")) start = SERVICE_AUTO_START;
  else if (!wcscmp(value, L"demand")) start = SERVICE_DEMAND_START;
  else return ERROR_INVALID_COMMAND_LINE;

  SC_HANDLE manager = OpenSCManagerW(NULL, NULL, SC_MANAGER_CONNECT);
  SC_HANDLE service = OpenServiceW(manager, name, SERVICE_CHANGE_CONFIG);
  BOOL isChanged = service && ChangeServiceConfigW(service, SERVICE_NO_CHANGE, start,
      SERVICE_NO_CHANGE, path, NULL, NULL, NULL, NULL, NULL, NULL);
  return isChanged ? 0 : GetLastError();
}

static DWORD passOn(void) {
  STARTUPINFOW startup;
  PROCESS_INFORMATION child;
  DWORD code = 1;
  GetStartupInfoW(&startup);
  if (CreateProcessW(L"C:\\windows\\system32\\wine-sc.exe", GetCommandLineW(), NULL, NULL, TRUE, 0,
        NULL, NULL, &startup, &child)) {
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &code);
  }
  return code;
}

int wmain(int argc, wchar_t **argv) {
  if (argc < 2 || wcscmp(argv[1], L"config")) return passOn();
  return argc == 5 ? configure(argv[2], argv[3], argv[4]) : ERROR_INVALID_COMMAND_LINE;
}
