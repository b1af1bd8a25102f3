// Small marks, drawn straight into pixels. With tens of thousands a frame, the canvas's own calls are too slow.

class Raster {
  constructor(width, height) {
    Object.assign(this, { width, height, image: new ImageData(width, height), red: 0, green: 0, blue: 0, opacity: 1 });
    this.pixels = new Int32Array(this.image.data.buffer);
  }

  clear() {
    this.pixels.fill(0);
  }

  // `colour` is as #rrggbb.
  use(colour, opacity) {
    [this.red, this.green, this.blue] = colour.match(/\w\w/g).map(digits => parseInt(digits, 16));
    this.opacity = opacity;
  }

  cover(column, row, share) {
    if (share <= 0 || column < 0 || row < 0 || column >= this.width || row >= this.height) return;
    const at = row * this.width + column, old = this.pixels[at], added = this.opacity * (share < 1 ? share : 1);
    const opacity = added + (old >>> 24) / 255 * (1 - added), weight = added / opacity;
    const red = old & 255, green = old >> 8 & 255, blue = old >> 16 & 255;
    this.pixels[at] = (255 * opacity + 0.5) << 24 | (blue + (this.blue - blue) * weight + 0.5) << 16
      | (green + (this.green - green) * weight + 0.5) << 8 | (red + (this.red - red) * weight + 0.5);
  }

  // With a `thickness`, a ring.
  disc(x, y, radius, thickness = 2 * radius + 1) {
    const outer = radius + 0.5, inner = radius - thickness - 0.5;
    if (x < -outer || y < -outer || x > this.width + outer || y > this.height + outer) return;
    for (let row = Math.ceil(y - outer) | 0; row < y + outer; row++) {
      for (let column = Math.ceil(x - outer) | 0; column < x + outer; column++) {
        const distance = Math.sqrt((column - x) * (column - x) + (row - y) * (row - y));
        this.cover(column, row, Math.min(outer - distance, distance - inner));
      }
    }
  }

  // Each step along the longer axis shares one pixel's worth between two neighbours.
  line(x0, y0, x1, y1) {
    const isSteep = Math.abs(y1 - y0) > Math.abs(x1 - x0), from = isSteep ? y0 : x0, to = isSteep ? y1 : x1;
    const slope = (isSteep ? x1 - x0 : y1 - y0) / (to - from), offset = (isSteep ? x0 : y0) - slope * from;
    const end = Math.min(Math.max(from, to), isSteep ? this.height : this.width);
    for (let along = Math.max(Math.ceil(Math.min(from, to)), 0) | 0; along < end; along++) {
      const across = offset + slope * along, near = Math.floor(across) | 0, share = across - near;
      this.cover(isSteep ? near : along, isSteep ? along : near, 1 - share);
      this.cover(isSteep ? near + 1 : along, isSteep ? along : near + 1, share);
    }
  }
}
