// The runs' packed columns, and where everything is at a moment.

// In the order of `State` in legs.py.
const STATES = ["with_rider", "idle", "to_pickup", "own_move", "instructed_move"];
const OFF_DUTY = STATES.length;

// Undoes packing.py.
async function unpack(columns) {
  const unpacked = {};
  for (const [name, text] of Object.entries(columns)) {
    const binary = atob(text), deflated = new Uint8Array(binary.length);
    for (let at = 0; at < binary.length; at++) deflated[at] = binary.charCodeAt(at);
    const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    const count = bytes.length / 4, values = new Int32Array(count);
    for (let at = 0, value = 0; at < count; at++) {
      const step = bytes[at] | bytes[at + count] << 8 | bytes[at + 2 * count] << 16 | bytes[at + 3 * count] << 24;
      values[at] = value += (step >>> 1) ^ -(step & 1);
    }
    unpacked[name] = values;
  }
  return unpacked;
}

// The first row from `low` on, and before `high`, whose value is above `value`.
function rowAfter(values, value, low = 0, high = values.length) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

class Fleet {
  constructor(track) {
    this.track = track;
    this.first = [0];
    track.state.forEach((state, row) => state === OFF_DUTY && this.first.push(row + 1));
    this.size = this.first.length - 1;
    // By vehicle: its latest waypoint, its state and its place.
    this.row = new Int32Array(this.size);
    this.state = new Uint8Array(this.size);
    this.x = new Float32Array(this.size);
    this.y = new Float32Array(this.size);
  }

  moveTo(now_s) {
    const { second, state, x, y } = this.track;
    for (let vehicle = 0; vehicle < this.size; vehicle++) {
      const first = this.first[vehicle];
      let row = this.row[vehicle];
      if (row < first || second[row] > now_s || second[row + 1] <= now_s) {
        row = this.row[vehicle] = rowAfter(second, now_s, first, this.first[vehicle + 1]) - 1;
      }
      this.state[vehicle] = row < first ? OFF_DUTY : state[row];
      if (this.state[vehicle] === OFF_DUTY) continue;
      const share = (now_s - second[row]) / (second[row + 1] - second[row]);
      this.x[vehicle] = x[row] + share * (x[row + 1] - x[row]);
      this.y[vehicle] = y[row] + share * (y[row + 1] - y[row]);
    }
  }
}
