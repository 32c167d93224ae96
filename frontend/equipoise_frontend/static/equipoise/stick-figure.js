// A 3-D stick figure on a plain canvas, so that it plays smoothly on machines without WebGL.
// Lengths are millimetres with Z up. The camera follows the hips.

const GRID = 500;
const radians = (degrees) => (degrees * Math.PI) / 180;

export class StickFigure {
  constructor(canvas, motion) {
    Object.assign(this, { canvas, motion, frame: 0, labels: false, pointer: null, tilt: radians(12) });
    this.firstWholeFrame = Math.max(motion.frames.findIndex((_, frame) => motion.hips.every((hip) => this.point(frame, hip))), 0);
    this.measure();
    this.lookFrom(55);
    this.listen();
  }

  point(frame, index) {
    const place = this.motion.frames[frame].slice(3 * index, 3 * index + 3);
    return place[0] === null ? null : place;
  }

  measure() {
    const all = this.motion.points.map((_, index) => this.point(this.firstWholeFrame, index)).filter(Boolean);
    const heights = all.map((place) => place[2]);
    const [left, right] = this.motion.hips.map((hip) => this.point(this.firstWholeFrame, hip) ?? all[0] ?? [0, 0, 0]);
    this.floor = Math.min(...heights) - 25;
    this.size = Math.max(Math.max(...heights) - this.floor, 900);
    this.lift = this.floor + this.size / 2 - left[2];
    this.heading = Math.atan2(right[0] - left[0], left[1] - right[1]);
    this.centre = [left[0], left[1], left[2] + this.lift];
  }

  listen() {
    const turn = (around, up) => {
      this.bearing += around;
      this.tilt = Math.min(Math.max(this.tilt + up, -0.3), Math.PI / 2);
    };
    this.canvas.addEventListener("pointerdown", (event) => this.canvas.setPointerCapture(event.pointerId));
    this.canvas.addEventListener("pointermove", (event) => {
      if (event.buttons) turn(-event.movementX / 100, event.movementY / 100);
      this.pointer = [event.offsetX, event.offsetY];
      this.draw();
    });
    this.canvas.addEventListener("pointerleave", () => {
      this.pointer = null;
      this.draw();
    });
    this.canvas.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [0.15, 0], ArrowRight: [-0.15, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
      if (!step) return;
      event.preventDefault();
      turn(...step);
      this.draw();
    });
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  /** Degrees from the person's front, toward their right. */
  lookFrom(degrees) {
    this.bearing = this.heading - radians(degrees);
    this.draw();
  }

  showLabels(shown) {
    this.labels = shown;
    this.draw();
  }

  show(frame) {
    this.frame = frame;
    const [left, right] = this.motion.hips.map((hip) => this.point(frame, hip));
    if (left && right) {
      const middle = left.map((value, axis) => (value + right[axis]) / 2);
      // The camera rises with stairs, but not with each step's bounce.
      const height = Math.min(Math.max(this.centre[2], middle[2] + this.lift - 80), middle[2] + this.lift + 80);
      this.centre = [middle[0], middle[1], height];
    }
    this.draw();
  }

  project(place) {
    const [x, y, z] = place.map((value, axis) => value - this.centre[axis]);
    const [cos, sin] = [Math.cos(this.bearing), Math.sin(this.bearing)];
    const toward = x * cos + y * sin;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const scale = Math.min(height / 1.3, width / 0.72) / this.size;
    const up = z * Math.cos(this.tilt) - toward * Math.sin(this.tilt);
    return [width / 2 + scale * (y * cos - x * sin), height / 2 - scale * up];
  }

  draw() {
    const { canvas, motion } = this;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { lineCap: "round", font: "11px system-ui, sans-serif" });
    const line = (from, to, strokeStyle, lineWidth) => {
      Object.assign(pen, { strokeStyle, lineWidth }).beginPath();
      pen.moveTo(...from);
      pen.lineTo(...to);
      pen.stroke();
    };

    const [x, y] = this.centre.map((value) => Math.round(value / GRID) * GRID);
    const floor = (dx, dy) => this.project([x + dx * GRID, y + dy * GRID, this.floor]);
    for (let step = -3; step <= 3; step++) {
      line(floor(step, -3), floor(step, 3), "#e3e7eb", 1);
      line(floor(-3, step), floor(3, step), "#e3e7eb", 1);
    }
    const places = motion.points.map((_, index) => this.point(this.frame, index)).map((place) => place && this.project(place));
    for (const [from, to, colour] of motion.bones) {
      if (places[from] && places[to]) line(places[from], places[to], colour, 3);
    }
    let nearest = { distance: 12 };
    motion.points.forEach((point, index) => {
      const place = places[index];
      if (!place || !point.label) return;
      Object.assign(pen, { fillStyle: point.colour, strokeStyle: "#fff", lineWidth: 1 }).beginPath();
      pen.arc(...place, 3.5, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
      if (this.labels) pen.fillText(point.label, place[0] + 6, place[1] + 3);
      const distance = this.pointer ? Math.hypot(place[0] - this.pointer[0], place[1] - this.pointer[1]) : Infinity;
      if (distance < nearest.distance) nearest = { distance, point };
    });
    Object.assign(pen, { fillStyle: "#1c2630", font: "13px system-ui, sans-serif" });
    if (nearest.point) pen.fillText(`${nearest.point.label}: ${nearest.point.meaning}`, 8, 18);
  }
}
