/** The same bytes in pieces of exactly `size`, but for the last. */
export async function* inPieces(bytes: AsyncIterable<Uint8Array>, size: number): AsyncIterable<Buffer> {
  const held: Uint8Array[] = [];
  let room = size;
  for await (let rest of bytes) {
    while (rest.length >= room) {
      yield Buffer.concat([...held.splice(0), rest.subarray(0, room)]);
      [rest, room] = [rest.subarray(room), size];
    }
    held.push(rest);
    room -= rest.length;
  }
  if (room < size) yield Buffer.concat(held);
}
