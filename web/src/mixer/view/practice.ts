// The tempo and the pitch. A click on either's value puts it back.

import type { Transport } from "../audio/transport.js";
import { follow, setSlider, setText } from "./dom.js";
import type { Panel } from "./panel.ts";

export function connectPractice({ byId }: Panel, transport: Transport): void {
  const connect = (id: string, rest: number, apply: (value: number) => void) => {
    const [slider, button] = [byId<HTMLInputElement>(id), byId(`${id}-value`)];
    slider.oninput = () => apply(slider.valueAsNumber);
    slider.ondblclick = button.onclick = () => apply(rest);
    return (value: number, written: string, spoken: string) => {
      setSlider(slider, value, rest, spoken);
      setText(button, written);
      button.classList.toggle("moved", value !== rest);
    };
  };
  const showTempo = connect("tempo", 100, (percent) => transport.stretch(percent / 100, transport.semitones));
  const showPitch = connect("pitch", 0, (semitones) => transport.stretch(transport.tempo, semitones));

  follow(transport, "change", () => {
    const { tempo, semitones } = transport;
    const percent = Math.round(100 * tempo);
    const signed = semitones > 0 ? `+${semitones}` : String(semitones).replace("-", "−");
    showTempo(percent, `${percent}%`, `${percent}%`);
    showPitch(semitones, `${signed} st`, `${signed} ${Math.abs(semitones) === 1 ? "semitone" : "semitones"}`);
  });
}
