// The clock, and what the reader does to it and to the view.

const [play, clock, scrubber, speed, trouble] = ["play", "clock", "scrubber", "speed", "trouble"].map(id => document.getElementById(id));
const data = JSON.parse(document.getElementById("data").textContent);
const view = new View(data.view), ground = {}, maps = [];
for (const [name, columns] of Object.entries(data.ground)) ground[name] = await unpack(columns);
for (const [side, element] of document.querySelectorAll(".map").entries()) {
  const { vehicles, riders } = data.tracks[side];
  maps.push(new CityMap(element, data, view, ground, new Fleet(await unpack(vehicles)), await unpack(riders)));
}

let now_s = 0, shownMinute = -1, playing = false, lastFrame_ms = null, isFrameDue = false, hasViewChanged = true;

function draw() {
  if (hasViewChanged) maps.forEach(map => map.layOut());
  hasViewChanged = false;
  // An idle vehicle's track ends with the block.
  maps.forEach(map => map.draw(Math.min(now_s, data.duration_s - 0.5)));
  scrubber.value = now_s;
  const isOver = now_s === data.duration_s;
  const minute = isOver ? data.totals[0].cost.length - 1 : Math.floor(now_s / data.totals_every_s);
  if (minute === shownMinute) return;
  shownMinute = minute;
  clock.textContent = scrubber.ariaValueText = new Date(1000 * (data.start_s + now_s)).toISOString().slice(11, 16);
  showTotals(data, minute, isOver ? "Final totals, with the waits that outlast the block" : `Totals to ${clock.textContent}`);
}

function requestFrame() {
  if (isFrameDue) return;
  isFrameDue = true;
  requestAnimationFrame(at_ms => {
    isFrameDue = false;
    if (playing) {
      // No frames come while the tab is hidden, and that time must not be skipped.
      const elapsed_s = Math.min(at_ms - (lastFrame_ms ?? at_ms), 250) / 1000;
      now_s = Math.min(now_s + elapsed_s * speed.value, data.duration_s);
      lastFrame_ms = at_ms;
      if (now_s === data.duration_s) setPlaying(false);
      else requestFrame();
    }
    draw();
  });
}

function setPlaying(wanted) {
  if (wanted && now_s === data.duration_s) now_s = 0;
  [playing, lastFrame_ms] = [wanted, null];
  play.textContent = playing ? "Pause" : "Play";
  requestFrame();
}

function goTo(at_s) {
  now_s = Math.min(Math.max(at_s, 0), data.duration_s);
  draw();
}

function changeView(factor, right_px = 0, down_px = 0) {
  const steps = maps[0].density / maps[0].scale;
  view.x += right_px * steps;
  view.y -= down_px * steps;
  view.zoomBy(factor);
  hasViewChanged = true;
  requestFrame();
}

play.onclick = () => setPlaying(!playing);
scrubber.oninput = () => goTo(Number(scrubber.value));
for (const button of document.querySelectorAll("[data-zoom]")) button.onclick = () => changeView(Number(button.dataset.zoom));
for (const { element, above: { canvas } } of maps) {
  let held = null;
  new ResizeObserver(() => changeView(1)).observe(element);
  canvas.onpointerdown = event => { held = event; canvas.setPointerCapture(event.pointerId); };
  canvas.onlostpointercapture = () => { held = null; };
  canvas.onpointermove = event => {
    if (held?.pointerId !== event.pointerId) return;
    changeView(1, held.clientX - event.clientX, held.clientY - event.clientY);
    held = event;
  };
  // The wheel alone scrolls the page. A pinch on a touchpad comes with Ctrl.
  canvas.addEventListener("wheel", event => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const factor = Math.exp(-Math.min(Math.max(event.deltaY, -25), 25) / 100), pull = 1 - 1 / factor;
    changeView(factor, pull * (event.offsetX - element.clientWidth / 2), pull * (event.offsetY - element.clientHeight / 2));
  }, { passive: false });
}

document.onkeydown = event => {
  const step_s = event.shiftKey ? 600 : 60;
  const action = {
    " ": () => setPlaying(!playing),
    ArrowLeft: () => goTo(now_s - step_s),
    ArrowRight: () => goTo(now_s + step_s),
    Home: () => goTo(0),
    End: () => goTo(Infinity),
    "+": () => changeView(1.5),
    "=": () => changeView(1.5),
    "-": () => changeView(1 / 1.5),
    0: () => changeView(0),
    w: () => changeView(1, 0, -60),
    a: () => changeView(1, -60, 0),
    s: () => changeView(1, 0, 60),
    d: () => changeView(1, 60, 0),
  }[event.key];
  const isTheControlsOwn = event.target === speed || (event.key === " " && event.target.tagName === "BUTTON");
  if (!action || isTheControlsOwn || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
};

trouble.remove();
draw();
setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
