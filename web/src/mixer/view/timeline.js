// What lies over every lane: the playhead, the loop and the damage. A click seeks, and a drag sets the loop.

import { follow, oncePerFrame } from "./dom.js";
import { connectRuler } from "./ruler.js";
import { clock, span } from "./words.js";

const DRAG_PIXELS = 5; // a pointer that moves less has clicked
const GRIP_PIXELS = 8; // this near to an end of the loop, a drag moves that end
const FINGER_SCALE = 2.5; // of both, since a finger is less exact than a mouse

const forPointer = ({ pointerType }, pixels) => pixels * (pointerType === "touch" ? FINGER_SCALE : 1);

export class Timeline {
  #lanes;
  #slider;
  #laneWidth = 0;
  #transport;
  #song;

  constructor({ root, byId, fromTemplate }, transport) {
    this.#lanes = [...root.querySelectorAll(".lane")];
    this.#slider = byId("position");
    this.#transport = transport;
    this.#song = transport.song;
    for (const lane of this.#lanes) {
      lane.append(fromTemplate("overlay"));
      this.#followPointer(lane);
    }
    const seconds = this.#song.frames / this.#song.samplerate;
    connectRuler(byId("ruler"), seconds);
    byId("position").ariaValueMax = Math.floor(seconds);
    const showPosition = oncePerFrame(() => this.#showPosition());
    transport.addEventListener("move", showPosition);
    new ResizeObserver(([{ contentRect }]) => {
      this.#laneWidth = contentRect.width;
      showPosition();
    }).observe(byId("position"));
    follow(transport, "change", () => this.#showLoop(transport.marks, transport.looping));
  }

  markDamage(spans) {
    for (const layer of this.#parts("damage")) {
      const marks = spans.map(([start, stop]) => {
        const mark = document.createElement("span");
        mark.title = `Damaged from ${span(start, stop, this.#song.samplerate)}`;
        this.#place(mark, { start, stop });
        return mark;
      });
      layer.replaceChildren(...marks);
    }
  }

  /** In whole pixels, so that in a long song most frames have nothing to redraw. */
  #showPosition() {
    const { position } = this.#transport;
    const pixel = Math.round((position / this.#song.frames) * this.#laneWidth * devicePixelRatio);
    for (const playhead of this.#parts("playhead")) playhead.style.translate = `${pixel / devicePixelRatio}px`;
    const seconds = Math.floor(position / this.#song.samplerate);
    Object.assign(this.#slider, { ariaValueNow: seconds, ariaValueText: clock(seconds, 0) });
  }

  #showLoop(marks, looping) {
    for (const region of this.#parts("region")) {
      region.hidden = !marks;
      region.classList.toggle("on", looping);
      if (marks) this.#place(region, marks);
    }
  }

  #followPointer(lane) {
    let press = null;
    lane.onpointerdown = (event) => {
      if (event.button !== 0) return;
      lane.setPointerCapture(event.pointerId);
      press = { x: event.clientX, anchor: this.#farEnd(lane, event) ?? this.#frameAt(lane, event), dragged: false };
    };
    lane.onpointermove = (event) => {
      lane.classList.toggle("gripping", this.#farEnd(lane, event) !== undefined);
      if (!press) return;
      press.dragged ||= Math.abs(event.clientX - press.x) >= forPointer(event, DRAG_PIXELS);
      const [start, stop] = [press.anchor, this.#frameAt(lane, event)].sort((one, other) => one - other);
      if (press.dragged) this.#showLoop({ start, stop }, true);
    };
    lane.onpointerup = (event) => {
      if (press?.dragged) this.#transport.loopBetween(press.anchor, this.#frameAt(lane, event));
      else if (press) this.#transport.seek(this.#frameAt(lane, event));
    };
    lane.onlostpointercapture = () => {
      press = null;
      this.#showLoop(this.#transport.marks, this.#transport.looping);
    };
  }

  /** If the pointer is on one end of the loop, the other end. */
  #farEnd(lane, event) {
    const { marks } = this.#transport;
    const reach = (forPointer(event, GRIP_PIXELS) / lane.clientWidth) * this.#song.frames;
    const isOn = (frame) => Math.abs(frame - this.#frameAt(lane, event)) <= reach;
    if (marks && isOn(marks.stop)) return marks.start;
    if (marks && isOn(marks.start)) return marks.stop;
  }

  #frameAt(lane, { clientX }) {
    const { left, width } = lane.getBoundingClientRect();
    return Math.min(Math.max((clientX - left) / width, 0), 1) * this.#song.frames;
  }

  #place(element, { start, stop }) {
    Object.assign(element.style, { left: this.#percent(start), width: this.#percent(stop - start) });
  }

  #percent(frames) {
    return `${(100 * frames) / this.#song.frames}%`;
  }

  #parts(name) {
    return this.#lanes.map((lane) => lane.querySelector(`.${name}`));
  }
}
