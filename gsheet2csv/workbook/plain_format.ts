// The commonest number formats, without `numfmt`.

/** `0`, `00000`, `0.00` and `#,##0.00`: the zeros before the point, and after it. */
const PLAIN_CODE = /^(#,##(?=0(?!0)))?(0+)(?:\.(0{1,6}))?$/;

/**
 * Does the work of `numfmt` for the commonest codes, several times as fast. It declines a number
 * that is large, or near a tie in rounding.
 */
export function plainFormat(code: string): ((value: number) => string | undefined) | undefined {
  const [, grouping, whole, fraction = ""] = PLAIN_CODE.exec(code) ?? [];
  if (whole === undefined) return undefined;
  const scale = 10 ** fraction.length;
  return (value) => {
    const scaled = Math.abs(value) * scale;
    const rounded = Math.round(scaled);
    if (scaled > 1e12 || Math.abs(scaled - rounded) > 0.49) return undefined;
    const digits = String(rounded).padStart(whole.length + fraction.length, "0");
    let text = digits.slice(0, digits.length - fraction.length);
    for (let at = text.length - 3; grouping && at > 0; at -= 3) {
      text = `${text.slice(0, at)},${text.slice(at)}`;
    }
    if (fraction) text += `.${digits.slice(-fraction.length)}`;
    return value < 0 && rounded > 0 ? `-${text}` : text;
  };
}
