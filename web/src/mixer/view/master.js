// The top row: the switch between the remix and the original mix, and the reset of all strips.

import { follow, setPressed } from "./dom.js";

export function connectMaster({ byId }, mixer) {
  byId("remix").onclick = () => mixer.bypass(false);
  byId("original").onclick = () => mixer.bypass(true);
  byId("reset").onclick = () => mixer.resetAll();
  follow(mixer, "change", () => {
    setPressed(byId("remix"), !mixer.bypassed);
    setPressed(byId("original"), mixer.bypassed);
    byId("reset").setAttribute("aria-disabled", mixer.atRest); // not `disabled`, which would drop the focus
    byId("desk").classList.toggle("bypassed", mixer.bypassed);
  });
}
