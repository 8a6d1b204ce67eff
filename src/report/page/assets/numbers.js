// Numbers as the page shows them.

/**
 * A number to some significant digits; whole numbers keep all theirs.
 * @param {number} value
 */
export function figure(value, digits = 3) {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e12) return value.toExponential(1);
  const decimals = Math.max(0, digits - 1 - Math.floor(Math.log10(size)));
  return value.toLocaleString("en", { maximumFractionDigits: decimals });
}

/**
 * A number with the decimals that show a change of `step`.
 * @param {number} value
 * @param {number} step
 */
export function stepped(value, step) {
  const decimals = Math.min(12, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)));
  return value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
}

/**
 * The greatest of 1, 2 or 5 times a power of ten that does not pass a positive value.
 * @param {number} value
 */
export function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((digit) => digit * power <= value) ?? 1);
}

/**
 * From three to eight round values in a range, with their labels.
 * @param {Pair} range
 * @returns {[number, string][]}
 */
export function ticks([low, high]) {
  const step = roundDown((high - low) / 3);
  const first = Math.ceil(low / step - 1e-9);
  const size = Math.max(-low, high);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => {
    const value = (first + k) * step;
    if (value === 0) return [0, "0"];
    if (size < 1e-4) return [value, Number(value.toPrecision(6)).toExponential()];
    if (step >= 1e5) return [value, `${figure(value / 1e6, 6)}M`];
    return [value, stepped(value, step)];
  });
}

/**
 * The unit that suits times in a period, and the seconds in it.
 * @param {Pair} period
 * @returns {[string, number]}
 */
export function timeUnit([start, end]) {
  return end - start > 3 * 3600 ? ["h", 3600] : ["s", 1];
}

/**
 * A time in seconds, and also in hours and minutes if it is long.
 * @param {number} seconds
 */
export function clock(seconds) {
  const minutes = Math.round(seconds / 60);
  const long = seconds >= 7200 ? ` (${Math.floor(minutes / 60)} h ${minutes % 60} min)` : "";
  return `${figure(seconds, 5)} s${long}`;
}
