// The parts of Mediabunny that are used. They are a file of their own, which is fetched only when it is needed.

export { CustomSource, EncodedPacketSink, FLAC, Input, MP3, MP4, OGG, WAVE } from "mediabunny";
