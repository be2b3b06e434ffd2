/** Throws the error of the `html` tag. `problem` names the cure too. */
export function refuse(problem: string): never {
  throw new TypeError(`html: ${problem}`);
}
