/** A CRC of `bits` bits that starts at 0 and takes the top bit first, as those of Ogg and FLAC do. */
export function crcOf(bits: number, polynomial: number): (bytes: Uint8Array, before?: number) => number {
  const shift = 32 - bits; // the register is kept at the top of 32 bits
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let register = byte << 24;
    for (let bit = 0; bit < 8; bit++) register = (register << 1) ^ (register < 0 ? polynomial << shift : 0);
    return register;
  });
  return (bytes, before = 0) => {
    let register = before << shift;
    for (let i = 0; i < bytes.length; i++) register = (register << 8) ^ table[(register >>> 24) ^ bytes[i]];
    return register >>> shift;
  };
}
