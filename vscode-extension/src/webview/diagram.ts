// The page inside the diagram panel: it shows a picture, pans, zooms and reports clicks.

import type { FromPage, ToPage } from "./messages";

const MIN_SCALE = 0.05;
const MAX_SCALE = 4;
/** A press that moves further, in pixels, pans and is no click. */
const SLOP = 4;

const editor = acquireVsCodeApi();
const view = document.querySelector("main") as HTMLElement;
let picture: SVGSVGElement | undefined;
let shownKey: string | undefined;
/** Where the person has put the picture. Until then it fits the panel. */
let chosen: { x: number; y: number; scale: number } | undefined;

function send(message: FromPage): void {
  editor.postMessage(message);
}

function placement(): { x: number; y: number; scale: number } {
  const { width, height } = picture?.viewBox.baseVal ?? { width: 1, height: 1 };
  const scale = Math.min(1, view.clientWidth / width, view.clientHeight / height);
  return chosen ?? { x: (view.clientWidth - width * scale) / 2, y: (view.clientHeight - height * scale) / 2, scale };
}

function place(next: typeof chosen): void {
  chosen = next;
  const { x, y, scale } = placement();
  picture?.style.setProperty("transform", `translate(${x}px, ${y}px) scale(${scale})`);
}

function pan(right: number, down: number): void {
  const { x, y, scale } = placement();
  place({ x: x + right, y: y + down, scale });
}

function zoom(factor: number, aboutX = view.clientWidth / 2, aboutY = view.clientHeight / 2): void {
  const old = placement();
  const scale = Math.min(MAX_SCALE, Math.max(MIN_SCALE, old.scale * factor));
  const moved = (corner: number, about: number) => about + ((corner - about) * scale) / old.scale;
  place({ x: moved(old.x, aboutX), y: moved(old.y, aboutY), scale });
}

function show(key: string, svg: string): void {
  picture = new DOMParser().parseFromString(svg, "image/svg+xml").querySelector("svg") ?? undefined;
  view.replaceChildren(picture ?? "The picture could not be read.");
  view.style.background = picture?.querySelector("rect")?.getAttribute("fill") ?? "";
  place(key === shownKey ? chosen : undefined);
  shownKey = key;
}

window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  if (data.kind === "picture") {
    show(data.key, data.svg);
  } else if (data.kind === "notice") {
    picture = undefined;
    view.replaceChildren(Object.assign(document.createElement("p"), { textContent: data.text }));
  } else {
    for (const node of view.querySelectorAll<SVGElement>("[data-node]")) {
      node.classList.toggle("current", node.dataset.node === data.id);
    }
  }
});

view.addEventListener("pointerdown", (press) => {
  const id = (press.target as Element).closest<SVGElement>("[data-node]")?.dataset.node;
  const gesture = new AbortController();
  let last = press;
  const move = (event: PointerEvent) => {
    if (last !== press || Math.hypot(event.x - press.x, event.y - press.y) > SLOP) {
      pan(event.x - last.x, event.y - last.y);
      last = event;
    }
  };
  const release = () => last === press && press.button === 0 && id !== undefined && send({ kind: "reveal", id });
  view.setPointerCapture(press.pointerId);
  view.addEventListener("pointermove", move, { signal: gesture.signal });
  view.addEventListener("pointerup", release, { signal: gesture.signal });
  view.addEventListener("lostpointercapture", () => gesture.abort(), { signal: gesture.signal });
});

view.addEventListener("wheel", (event) => {
  event.preventDefault();
  if (event.ctrlKey || event.metaKey) {
    zoom(Math.exp(-event.deltaY / 400), event.x, event.y);
  } else {
    pan(-event.deltaX, -event.deltaY);
  }
});

document.getElementById("in")?.addEventListener("click", () => zoom(1.25));
document.getElementById("out")?.addEventListener("click", () => zoom(0.8));
document.getElementById("fit")?.addEventListener("click", () => place(undefined));
window.addEventListener("resize", () => place(chosen));
send({ kind: "ready" });
