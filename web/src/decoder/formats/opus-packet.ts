// The framing of an Opus packet (RFC 6716, section 3).

import { joined } from "../files/bytes.ts";

const COUNTED = 3; // the code of a packet that states its number of frames
const PADDED = 0x40;
const MORE_PADDING = 255;

/** At 48 kHz. */
export function packetFrames(packet: Uint8Array): number {
  if (!packet.length) return 0;
  const [config, code] = [packet[0] >> 3, packet[0] & 3];
  const count = code === COUNTED ? (packet[1] ?? 0) & 0x3f : code ? 2 : 1;
  if (config < 12) return count * [480, 960, 1920, 2880][config & 3]; // SILK
  return count * (config < 16 ? 480 << (config & 1) : 120 << (config & 3)); // hybrid, CELT
}

/** Where the frames start and end in a padded packet. */
function framesSpan(packet: Uint8Array): [number, number] | undefined {
  if ((packet[0] & 3) !== COUNTED || !(packet[1] & PADDED)) return undefined;
  let [at, end] = [2, packet.length];
  for (; packet[at] === MORE_PADDING; at++) end -= MORE_PADDING - 1;
  end -= packet[at++];
  return at <= end ? [at, end] : undefined;
}

export function paddingOf(packet: Uint8Array): Uint8Array {
  return packet.subarray(framesSpan(packet)?.[1] ?? packet.length);
}

export function withoutPadding(packet: Uint8Array): Uint8Array {
  const span = framesSpan(packet);
  return span ? joined([Uint8Array.of(packet[0], packet[1] & ~PADDED), packet.subarray(...span)]) : packet;
}
