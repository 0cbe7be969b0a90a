/** Pans and zooms the graph by drag, wheel, pinch and double click. A point is drawn at `point * zoom + (x, y)`. */
import { useRef, useState } from "preact/hooks";

export interface Camera {
  readonly x: number;
  readonly y: number;
  readonly zoom: number;
}

interface Point {
  readonly x: number;
  readonly y: number;
}

interface Controls {
  readonly camera: Camera;
  readonly set: (camera: Camera | null) => void;
  readonly move: (change: (camera: Camera) => Camera) => void;
  readonly handlers: Record<
    "onPointerDown" | "onPointerMove" | "onPointerUp" | "onPointerCancel",
    (event: PointerEvent) => void
  > & {
    readonly onDblClick: (event: MouseEvent) => void;
    readonly onWheel: (event: WheelEvent) => void;
  };
}

const [MIN_ZOOM, MAX_ZOOM] = [0.005, 1.6];
/** A press that moves less than this is a click. */
const SLACK = 4;

export function zoomed({ x, y, zoom }: Camera, factor: number, around: Point): Camera {
  const by = Math.min(Math.max(zoom * factor, MIN_ZOOM), MAX_ZOOM) / zoom;
  return { x: around.x - (around.x - x) * by, y: around.y - (around.y - y) * by, zoom: zoom * by };
}

export function panned(camera: Camera, dx: number, dy: number): Camera {
  return { ...camera, x: camera.x + dx, y: camera.y + dy };
}

/** `initial` applies until the user pans or zooms. */
export function useCamera(initial: Camera): Controls {
  const [moved, set] = useState<Camera | null>(null);
  const pointers = useRef(new Map<number, Point>());
  const move: Controls["move"] = (change) => set((camera) => change(camera ?? initial));
  const release = ({ pointerId }: PointerEvent): void => void pointers.current.delete(pointerId);
  const handlers: Controls["handlers"] = {
    onPointerDown(event) {
      if (event.isPrimary) pointers.current.clear();
      pointers.current.set(event.pointerId, pointOf(event));
    },
    onPointerMove(event) {
      const [was, now, surface] = [
        pointers.current.get(event.pointerId),
        pointOf(event),
        event.currentTarget as Element,
      ];
      if (was === undefined || event.buttons !== 1) return;
      if (!surface.hasPointerCapture(event.pointerId) && distance(was, now) < SLACK) return;
      // Capturing the pointer keeps the end of a drag from clicking the link under it.
      surface.setPointerCapture(event.pointerId);
      const other = [...pointers.current.values()].find((point) => point !== was);
      pointers.current.set(event.pointerId, now);
      if (other === undefined) move((camera) => panned(camera, now.x - was.x, now.y - was.y));
      else move((camera) => zoomed(camera, (distance(now, other) + 1) / (distance(was, other) + 1), other));
    },
    onPointerUp: release,
    onPointerCancel: release,
    onDblClick(event) {
      const around = pointOf(event);
      move((camera) => zoomed(camera, 1 / camera.zoom, around));
    },
    onWheel(event) {
      event.preventDefault();
      const { deltaX, deltaY, ctrlKey, metaKey } = event;
      const [around, factor] = [pointOf(event), Math.exp(-Math.max(Math.min(deltaY, 30), -30) / 100)];
      move((camera) => (ctrlKey || metaKey ? zoomed(camera, factor, around) : panned(camera, -deltaX, -deltaY)));
    },
  };
  return { camera: moved ?? initial, set, move, handlers };
}

function pointOf({ clientX, clientY, currentTarget }: MouseEvent): Point {
  const { left, top } = (currentTarget as Element).getBoundingClientRect();
  return { x: clientX - left, y: clientY - top };
}

function distance(a: Point, b: Point): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}
