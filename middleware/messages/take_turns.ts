import { delay } from "@std/async/delay";

const TURN_MS = 10;

/** For a long loop to await in each round. Once it has run for a while, other requests get a turn. */
export function takeTurns(): () => Promise<void> {
  let turnStart = performance.now();
  return async () => {
    if (performance.now() - turnStart < TURN_MS) return;
    await delay(0);
    turnStart = performance.now();
  };
}
