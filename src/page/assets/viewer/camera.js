// Which part of the plane is on the canvas. As on a chip, y points up.

const LARGEST_FIT = 170;
const PADDING = 12;

export class Camera {
  /** The point in the middle of the canvas. */
  centre = [0, 0];
  /** Pixels to one step of the grid. */
  scale = 1;
  /** Of the canvas, in CSS pixels. */
  size = [1, 1];
  /** The largest coordinates of the scene. */
  extent = [0, 0];
  /** Until the user moves it, the camera keeps everything in view. */
  fitted = true;

  get #fittingScale() {
    const [x, y] = [0, 1].map((axis) => Math.max(1, this.size[axis] - 2 * PADDING) / (this.extent[axis] + 1));
    return Math.min(x, y, LARGEST_FIT);
  }

  fit() {
    [this.centre, this.scale, this.fitted] = [this.extent.map((side) => side / 2), this.#fittingScale, true];
  }

  /** @param {number} x */
  left(x) {
    return (x - this.centre[0]) * this.scale + this.size[0] / 2;
  }

  /** @param {number} y */
  top(y) {
    return (this.centre[1] - y) * this.scale + this.size[1] / 2;
  }

  /**
   * The point under a pixel.
   * @param {number} left
   * @param {number} top
   */
  point(left, top) {
    return [this.centre[0] + (left - this.size[0] / 2) / this.scale, this.centre[1] - (top - this.size[1] / 2) / this.scale];
  }

  /** The corners of what is in view, with a step to spare. */
  window() {
    const [[x0, y0], [x1, y1]] = [this.point(0, this.size[1]), this.point(this.size[0], 0)];
    return { x0: x0 - 1, y0: y0 - 1, x1: x1 + 1, y1: y1 + 1 };
  }

  /**
   * Moves the picture by some pixels, but never out of sight.
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    const moved = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
    this.centre = moved.map((at, axis) => Math.max(-1, Math.min(this.extent[axis] + 1, at)));
    this.fitted = false;
  }

  /**
   * Zooms so that the point under a pixel stays there.
   * @param {number} factor
   */
  zoom(factor, left = this.size[0] / 2, top = this.size[1] / 2) {
    const [x, y] = this.point(left, top);
    this.scale = Math.max(this.#fittingScale / 2, Math.min(600, this.scale * factor));
    this.pan(left - this.left(x), top - this.top(y));
  }

  /**
   * Brings some points into view, with room around them.
   * @param {number[][]} points
   */
  frame(points) {
    const sides = [0, 1].map((axis) => points.map((point) => point[axis]).sort((a, b) => a - b));
    const spans = sides.map((side) => side[side.length - 1] - side[0]);
    const scale = Math.min(...spans.map((span, axis) => this.size[axis] / (span + 12)));
    if (scale <= this.#fittingScale) return this.fit();
    [this.centre, this.scale, this.fitted] = [sides.map((side, axis) => side[0] + spans[axis] / 2), scale, false];
  }
}
