// Drawing one side's map. Both sides share one view.

const TRAIL_S = 150, LOST_SHOWN_S = 180, FULL_RING_S = 600;
const COLOURS = Object.fromEntries([...STATES, "rider", "land", "border", "street"].map(
  name => [name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`)]
));

class View {
  constructor([low, high]) {
    Object.assign(this, { low, high });
    this.zoomBy(0);
  }

  // A factor of 0 goes back to the first view.
  zoomBy(factor) {
    this.zoom = factor ? Math.min(Math.max(this.zoom * factor, 0.1), 40) : 1;
    if (!factor) [this.x, this.y] = [0, 1].map(axis => (this.low[axis] + this.high[axis]) / 2);
  }

  // Pixels to a step of the data.
  scale(width, height) {
    return this.zoom * Math.min(width / (this.high[0] - this.low[0]), height / (this.high[1] - this.low[1]));
  }
}

class CityMap {
  constructor(element, data, view, ground, fleet, riders) {
    Object.assign(this, { element, data, view, ground, fleet, riders });
    [this.below, this.above] = [...element.querySelectorAll("canvas")].map(canvas => canvas.getContext("2d"));
  }

  // After a change of size or view.
  layOut() {
    const { clientWidth, clientHeight } = this.element, view = this.view;
    // A fine screen has four times the pixels to fill, which a large fleet cannot afford.
    this.density = Math.min(devicePixelRatio, this.data.drawn > 5000 ? 1 : 2);
    const [width, height] = [clientWidth, clientHeight].map(size => Math.max(Math.round(size * this.density), 1));
    for (const { canvas } of [this.below, this.above]) Object.assign(canvas, { width, height });
    this.raster = new Raster(width, height);
    this.scale = view.scale(width, height);
    this.left = width / 2 - view.x * this.scale;
    this.top = height / 2 + view.y * this.scale;
    // Marks shrink as they crowd.
    const room = view.zoom * Math.sqrt(clientWidth * clientHeight / Math.max(this.data.drawn, 1));
    this.radius = this.density * Math.min(Math.max(room / 9, 0.7), 3);
    if (this.ground.trip_ends.x.length) this.drawTripEnds();
    else this.drawOutlinesAndStreets();
    this.drawScale();
  }

  drawOutlinesAndStreets() {
    const { below: pen, scale, left, top } = this, { outlines, streets } = this.ground;
    const trace = ({ x, y }, first, end) => {
      pen.moveTo(left + x[first] * scale, top - y[first] * scale);
      for (let at = first + 1; at < end; at++) pen.lineTo(left + x[at] * scale, top - y[at] * scale);
    };
    Object.assign(pen, { fillStyle: COLOURS.land, strokeStyle: COLOURS.border, lineWidth: this.density });
    let first = 0;
    for (const corners of outlines.corners) {
      pen.beginPath();
      trace(outlines, first, first += corners);
      pen.fill();
      pen.stroke();
    }
    pen.strokeStyle = COLOURS.street;
    pen.beginPath();
    for (let at = 0; at < streets.x.length; at += 2) trace(streets, at, at + 2);
    pen.stroke();
  }

  drawTripEnds() {
    const { raster, scale, left, top } = this, { x, y } = this.ground.trip_ends;
    const radius = this.density * Math.min(Math.max(250 / Math.sqrt(x.length), 0.7), 3);
    raster.use(COLOURS.street, 0.4);
    for (let at = 0; at < x.length; at++) raster.disc(left + x[at] * scale, top - y[at] * scale, radius);
    this.below.putImageData(raster.image, 0, 0);
  }

  drawScale() {
    const pixelsPerKm = this.scale / this.density / this.data.step_km, bar = this.element.querySelector(".scale");
    const km = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100].find(km => km * pixelsPerKm >= 45) ?? 200;
    bar.style.width = `${km * pixelsPerKm}px`;
    bar.textContent = km < 1 ? `${km * 1000} m` : `${km} km`;
  }

  draw(now_s) {
    this.raster.clear();
    this.fleet.moveTo(now_s);
    STATES.forEach((name, state) => {
      if (name.endsWith("_move")) this.drawTrails(state, now_s);
      this.drawVehicles(state, this.radius * (name === "with_rider" ? 0.8 : 1));
    });
    this.drawRiders(now_s);
    this.above.putImageData(this.raster.image, 0, 0);
  }

  drawVehicles(state, radius) {
    const { raster, fleet, scale, left, top } = this;
    raster.use(COLOURS[STATES[state]], 1);
    for (let vehicle = 0; vehicle < fleet.size; vehicle++) {
      if (fleet.state[vehicle] !== state) continue;
      raster.disc(left + fleet.x[vehicle] * scale, top - fleet.y[vehicle] * scale, radius);
    }
  }

  drawTrails(moving, now_s) {
    const { raster, fleet, scale, left, top } = this, { second, state, x, y } = fleet.track;
    const since_s = now_s - TRAIL_S * Math.min(this.radius / this.density / 1.5, 1);
    raster.use(COLOURS[STATES[moving]], Math.min(0.35 * this.radius, 0.65));
    for (let vehicle = 0; vehicle < fleet.size; vehicle++) {
      if (fleet.state[vehicle] !== moving) continue;
      let across = left + fleet.x[vehicle] * scale, down = top - fleet.y[vehicle] * scale;
      for (let row = fleet.row[vehicle]; state[row] === moving && second[row + 1] > since_s; row--) {
        const share = second[row] < since_s ? (since_s - second[row]) / (second[row + 1] - second[row]) : 0;
        const east = x[row] + share * (x[row + 1] - x[row]), north = y[row] + share * (y[row + 1] - y[row]);
        raster.line(across, down, across = left + east * scale, down = top - north * scale);
      }
    }
  }

  drawRiders(now_s) {
    const { raster, radius, scale, left, top } = this, { second, wait, lost, x, y } = this.riders;
    const end = rowAfter(second, now_s), thickness = Math.max(radius / 2, 0.8), arm = 2 * radius + 1;
    raster.use(COLOURS.rider, 1);
    for (let rider = rowAfter(second, now_s - this.data.patience_s - LOST_SHOWN_S); rider < end; rider++) {
      const since_s = now_s - second[rider], across = left + x[rider] * scale, down = top - y[rider] * scale;
      if (since_s < wait[rider]) {
        raster.disc(across, down, thickness + radius * (1 + 2 * Math.min(since_s / FULL_RING_S, 1)), thickness);
      } else if (lost[rider] && since_s < wait[rider] + LOST_SHOWN_S) {
        raster.line(across - arm, down - arm, across + arm, down + arm);
        raster.line(across - arm, down + arm, across + arm, down - arm);
      }
    }
  }
}
