/** One of the symbols under which Deno keeps an object's private state, if it is there. */
export function symbolNamed(description: string, owner: object): symbol | undefined {
  return Object.getOwnPropertySymbols(owner).find((key) => key.description === description);
}
