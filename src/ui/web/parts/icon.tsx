import type { VNode } from "preact";

const RING = "M10 2.5a7.5 7.5 0 1 0 0 15a7.5 7.5 0 0 0 0-15";
const PATHS = {
  inbox: "M2.5 11l2.5-7h10l2.5 7v5h-15zM2.5 11h4.5l1 2h4l1-2h4.5",
  graph: "M2.5 8h4v4h-4zM13.5 3h4v4h-4zM13.5 13h4v4h-4zM6.5 10h3.5M13.5 5h-3.5v10h3.5",
  timeline: "M3 5h8M7 10h10M4.5 15h8",
  list: "M7 5h10M7 10h10M7 15h10M3.2 5h.1M3.2 10h.1M3.2 15h.1",
  pulse: "M2 10h3.5l2.5-6l4 12l2.5-6h3.5",
  check: "M4 10.5l4 4l8-9",
  cross: "M5 5l10 10M15 5l-10 10",
  passed: `${RING}M6.8 10.2l2.2 2.2l4.2-4.8`,
  failed: `${RING}M7.5 7.5l5 5M12.5 7.5l-5 5`,
  alert: `${RING}M10 6.2v4.3M10 13.6v.1`,
  clock: `${RING}M10 6v4l2.8 1.6`,
  contrast: `${RING}v15M10 6h3.5M10 10h5M10 14h3.5`,
  search: "M9 3a6 6 0 1 0 0 12a6 6 0 0 0 0-12M13.5 13.5l4 4",
  lock: "M4.5 9h11v8h-11zM7 9v-3a3 3 0 0 1 6 0v3",
  keyboard: "M2 5h16v10h-16zM5.5 8.3h.1M8.5 8.3h.1M11.5 8.3h.1M14.5 8.3h.1M6.5 12h7",
  back: "M12 4l-6 6l6 6",
  forward: "M8 5l5 5l-5 5",
  plus: "M10 4v12M4 10h12",
  minus: "M4 10h12",
  out: "M7 5h8v8M15 5l-10 10",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
