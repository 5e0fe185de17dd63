// Pan and zoom by mouse, wheel, touch and keyboard.

/** @import { Camera } from "./camera.js" */
import { byId } from "../dom.js";

const KEY_STEP = 60;
const ZOOM_STEP = 1.5;
/** A pointer that has moved fewer pixels than this has clicked. */
const SLACK = 5;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Camera} camera
 * @param {{move(): void, hover(at: number[] | null): void, click(at: number[] | null): void}} on
 */
export function listen(canvas, camera, on) {
  /** @type {Map<number, number[]>} */
  const pointers = new Map();
  let travelled = 0;

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    travelled = 0;
  });
  canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    const before = pointers.get(pointerId);
    if (before === undefined) return on.hover([x, y]);
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    pointers.set(pointerId, [x, y]);
    travelled += Math.hypot(x - before[0], y - before[1]);
    camera.pan((x - before[0]) / pointers.size, (y - before[1]) / pointers.size);
    if (other !== undefined) {
      const apart = (/** @type {number[]} */ at) => Math.hypot(at[0] - other[0], at[1] - other[1]) || 1;
      camera.zoom(apart([x, y]) / apart(before), (x + other[0]) / 2, (y + other[1]) / 2);
    }
    on.move();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < SLACK) on.click([event.offsetX, event.offsetY]);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => on.hover(null));
  const onWheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a touchpad arrives as a small turn of the wheel with Ctrl.
    camera.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 450)), event.offsetX, event.offsetY);
    on.move();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    ArrowLeft: () => camera.pan(KEY_STEP, 0),
    ArrowRight: () => camera.pan(-KEY_STEP, 0),
    ArrowUp: () => camera.pan(0, KEY_STEP),
    ArrowDown: () => camera.pan(0, -KEY_STEP),
    "+": () => camera.zoom(ZOOM_STEP),
    "=": () => camera.zoom(ZOOM_STEP),
    "-": () => camera.zoom(1 / ZOOM_STEP),
    0: () => camera.fit(),
    Escape: () => on.click(null),
  };
  const press = (/** @type {string} */ key) => {
    keys[key]?.();
    on.move();
  };
  canvas.addEventListener("keydown", (event) => {
    if (keys[event.key] === undefined || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    press(event.key);
  });
  for (const [id, key] of Object.entries({ "zoom-in": "+", "zoom-out": "-", "zoom-fit": "0" })) {
    byId(id).addEventListener("click", () => press(key));
  }
}
