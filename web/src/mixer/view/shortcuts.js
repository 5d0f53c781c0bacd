// The keyboard. The list that users see is in mixer.html.

const SKIP_SECONDS = 5;
const FINE_SKIP_SECONDS = 1;
const SLIDER_KEYS = ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "Home"];

export function connectShortcuts(panel, transport, mixer) {
  const { root, byId } = panel;
  const skip = (direction, { shiftKey }) => transport.skip(direction * (shiftKey ? FINE_SKIP_SECONDS : SKIP_SECONDS));
  const select = (step) => {
    mixer.select(mixer.selected + step);
    root.querySelector(".selected").scrollIntoView({ block: "nearest" });
  };
  const actions = new Map([
    [" ", () => transport.togglePlay()],
    ["k", () => transport.togglePlay()],
    ["home", () => transport.rewind()],
    ["arrowleft", (event) => skip(-1, event)],
    ["arrowright", (event) => skip(1, event)],
    ["a", () => transport.markA()],
    ["b", () => transport.markB()],
    ["l", () => transport.toggleLoop()],
    ["x", () => transport.clearLoop()],
    ["arrowup", () => select(-1)],
    ["arrowdown", () => select(1)],
    ["m", () => mixer.toggle(mixer.selected, "mute")],
    ["s", () => mixer.toggle(mixer.selected, "solo")],
    ["r", () => mixer.reset(mixer.selected)],
    ["o", () => mixer.bypass(!mixer.bypassed)],
    ["e", () => byId("export").click()],
    ["?", () => byId("help").click()],
  ]);

  /** Digits go by the key's place, as Shift turns them into other signs on each layout. */
  const actionOf = ({ code, key, shiftKey }) => {
    const digit = /^(?:Digit|Numpad)([1-9])$/.exec(code)?.[1];
    const toggle = digit && (() => mixer.toggle(digit - 1, shiftKey ? "solo" : "mute"));
    return actions.get(key.toLowerCase()) ?? toggle;
  };

  panel.onKey((event) => {
    const action = actionOf(event);
    if (!action || isTaken(root, event.composedPath()[0], event)) return;
    event.preventDefault();
    if (!event.repeat || event.key.startsWith("Arrow")) action(event);
  });

  // A clicked button does not take the focus, or the next Space would press it again and not play.
  byId("frame").addEventListener("mousedown", (event) => {
    if (!event.target.closest("button") || event.target.closest("dialog")) return;
    event.preventDefault();
    byId("frame").focus({ preventScroll: true });
  });

  byId("help").onclick = () => byId("help-dialog").showModal();
  for (const button of root.querySelectorAll("dialog .close")) {
    button.onclick = () => button.closest("dialog").close();
  }
}

/** Whether the key belongs to the browser, a dialog, or the control that has the focus. */
function isTaken(root, target, { key, ctrlKey, metaKey, altKey }) {
  if (ctrlKey || metaKey || altKey || root.querySelector("dialog[open]")) return true;
  return target.matches("button") ? key === " " : target.matches("input") && SLIDER_KEYS.includes(key);
}
