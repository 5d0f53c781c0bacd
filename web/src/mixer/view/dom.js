// Small helpers for the views. Text from the song only ever goes into textContent and attributes.

/** Calls `show` now, and at each event of this type. */
export function follow(source, type, show) {
  source.addEventListener(type, show);
  show();
}

/** Writing the same text again would still have the page laid out anew. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setPressed(button, pressed) {
  button.setAttribute("aria-pressed", pressed);
}

/** Moves a slider, and colours its track from the value `origin` to the thumb. `spoken` is for screen readers. */
export function setSlider(slider, value, origin, spoken) {
  const share = (at) => (at - slider.min) / (slider.max - slider.min);
  slider.value = value;
  slider.style.setProperty("--from", share(Math.min(value, origin)));
  slider.style.setProperty("--to", share(Math.max(value, origin)));
  slider.setAttribute("aria-valuetext", spoken);
}

/** A function that has `paint` run before the next frame, once however often it is called. */
export function oncePerFrame(paint) {
  let due = false;
  return () => {
    if (due) return;
    due = true;
    requestAnimationFrame((now) => {
      due = false;
      paint(now);
    });
  };
}
