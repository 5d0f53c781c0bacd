// Numbers as the page writes them.

/** M:SS or H:MM:SS, with `decimals` places of a second. */
export function clock(seconds, decimals = 1) {
  const rounded = Number(seconds.toFixed(decimals));
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).replace(/^\d\b/, "0$&");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

export function span(start, stop, samplerate) {
  return `${clock(start / samplerate)} to ${clock(stop / samplerate)}`;
}

export function decibels(gain) {
  if (gain === -Infinity) return "−∞ dB";
  return `${gain > 0 ? "+" : ""}${gain.toFixed(1).replace("-", "−")} dB`;
}

/** A pan from -1 to 1, as a strip shows it and as a screen reader says it. */
export function side(pan) {
  const percent = Math.round(100 * Math.abs(pan));
  if (percent === 0) return { short: "C", long: "centre" };
  return pan < 0
    ? { short: `L${percent}`, long: `${percent}% left` }
    : { short: `R${percent}`, long: `${percent}% right` };
}
