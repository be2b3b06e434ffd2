// Messages to the user.
import { say } from "../../internal/output.ts";

export function notify(message: string): void {
  say(`serviceman: ${message}`);
}
