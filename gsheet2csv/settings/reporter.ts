import { located } from "../../internal/message.ts";
import { SheetError, type SheetErrorCode } from "../error.ts";
import type { SettingsSheetOptions } from "./options.ts";

const MAX_NOTICES = 20;

/** Makes the notices and errors about one sheet, each with its place. */
export interface Reporter {
  notice(message: string, at?: { line: number }): void;
  error(code: SheetErrorCode, message: string, at?: { line: number }): SheetError;
}

export function reporterFor(
  file: string | undefined,
  { onNotice }: SettingsSheetOptions,
): Reporter {
  let notices = 0;
  return {
    notice(message, at): void {
      if (++notices <= MAX_NOTICES) onNotice?.(located(message, { file, line: at?.line }));
      if (notices === MAX_NOTICES + 1) onNotice?.(located("more notices are left out", { file }));
    },
    error: (code, message, at) => new SheetError(code, message, { file, line: at?.line }),
  };
}
