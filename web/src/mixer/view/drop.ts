// A player with no song of its own takes files that are dropped on it or chosen.

import type { Panel } from "./panel.ts";

export function acceptFiles({ byId }: Panel, take: (files: File[]) => void): void {
  const [frame, chooser] = [byId("frame"), byId<HTMLInputElement>("files")];
  const takeAny = (files?: FileList | null) => files?.length && take([...files]);
  byId("choose").onclick = byId("open").onclick = () => chooser.click();
  chooser.onchange = () => takeAny(chooser.files);

  frame.ondragover = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    frame.classList.add("dropping");
  };
  frame.ondragleave = () => frame.classList.remove("dropping");
  frame.ondrop = (event) => {
    event.preventDefault();
    frame.classList.remove("dropping");
    takeAny(event.dataTransfer?.files);
  };
}
