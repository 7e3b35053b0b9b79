/** A copy with up to three faults of the kinds that disks and forgers make. */
export function mutate(original, random) {
  const below = (limit) => Math.floor(random() * limit);
  let bytes = Buffer.from(original);
  for (let count = 1 + below(3); count > 0 && bytes.length > 8; count--) {
    const [at, other, length] = [below(bytes.length - 4), below(bytes.length), 1 + below(200)];
    const mutations = [
      () => (bytes[at] ^= 1 << below(8)),
      () => (bytes[at] = below(256)),
      () => (bytes[at] = 0x30 + below(10)),
      () => bytes.writeUInt32LE([0, 1, 0xffff, 0x7fffffff, 0xffffffff][below(5)], at),
      () => bytes.fill(0, at, Math.min(at + length, bytes.length)),
      () => bytes.copy(bytes, at, other, other + length),
      () => (bytes = bytes.subarray(0, at)),
      () => (bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(other)])),
    ];
    mutations[below(mutations.length)]();
  }
  return bytes;
}
