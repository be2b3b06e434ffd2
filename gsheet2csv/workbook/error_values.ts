// What a spreadsheet shows in a cell whose formula has failed or has not finished.
import { optionName } from "../../internal/option_name.ts";

export const ERROR_VALUES = new Set([
  // Sheets and Excel.
  "#DIV/0! #ERROR! #N/A #NAME? #NULL! #NUM! #REF! #VALUE! Loading... Loading…",
  "#BLOCKED! #BUSY! #CALC! #CONNECT! #EXTERNAL! #FIELD! #GETTING_DATA #PYTHON! #SPILL!",
  "#TIMEOUT! #UNKNOWN!",
  // Excel saves them in its own language: German, French, Spanish, Portuguese, Italian, Dutch,
  // Polish and Russian.
  "#BEZUG! #NV #WERT! #ZAHL! #ÜBERLAUF! #NOM? #NOMBRE! #NUL! #VALEUR!",
  "#¡DIV/0! #¡NULO! #¡NUM! #¡REF! #¡VALOR! #¿NOMBRE? #N/D #NOME? #NULO! #NÚM! #VALOR!",
  "#RIF! #VALORE! #DEEL/0! #GETAL! #LEEG! #N/B #NAAM? #VERW! #WAARDE!",
  "#ADR! #ARG! #DZIEL/0! #LICZBA! #N/D! #NAZWA?",
  "#ДЕЛ/0! #ЗНАЧ! #ИМЯ? #Н/Д #ПУСТО! #ССЫЛКА! #ЧИСЛО!",
].flatMap((values) => values.split(" ")));

/** LibreOffice's own errors, such as `Err:502`. */
const NUMBERED_ERROR = /^Err:5\d\d$/;

export function isErrorValue(cell: string): boolean {
  return ERROR_VALUES.has(cell) || NUMBERED_ERROR.test(cell);
}

/** What each of them starts with. */
export const ERROR_STARTS = ["#", "Loading", "Err:5"];

/** The error for a row that holds one. `place` is such as `row 2`. */
export function errorValueMessage(place: string, value: string): string {
  return `${place} holds ${value}, from a formula that failed or has not finished; ` +
    `fix the cell, or give ${optionName("allowErrors", "--allow-errors")} if that is the text`;
}
