/** Gives a setting's name, or nothing to leave the choice to the namer before it. */
type Namer = (option: string, flag: string) => string | undefined;

const namers: Namer[] = [];

/** Changes what {@linkcode optionName} gives. The namer that was added last is asked first. */
export function nameOptionsBy(namer: Namer): void {
  namers.unshift(namer);
}

/**
 * What a message calls a setting: `waitMs` for a caller of the library, `--wait` for a user of the
 * program, and a key of `smallops.json` in a deploy. Call it while making the message, not at the
 * top of a file.
 */
export function optionName(option: string, flag: string): string {
  return namers.map((namer) => namer(option, flag)).find(Boolean) ?? option;
}

/** Makes {@linkcode optionName} give flags. A program calls this once, as it starts. */
export function nameOptionsByFlag(): void {
  nameOptionsBy((_option, flag) => flag);
}
