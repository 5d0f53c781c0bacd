// The worker's entry.

import { Report } from "./findings.ts";
import { Line, type Page, type Port } from "./messages.ts";
import { SongService } from "./service.ts";

const service = new SongService(new Report((findings) => page.call("found", findings)), (file, samplerate) =>
  page.call("decodeFile", file, samplerate),
);
const page: Line<Page> = new Line(self as unknown as Port, service);
