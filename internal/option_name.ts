let byFlag = false;

/** Makes {@linkcode optionName} give flags. A program calls this once, as it starts. */
export function nameOptionsByFlag(): void {
  byFlag = true;
}

/**
 * What a message calls a setting: `waitMs` for a caller of the library, and `--wait` for a user of
 * the program. Call it while making the message, not at the top of a file.
 */
export function optionName(option: string, flag: string): string {
  return byFlag ? flag : option;
}
