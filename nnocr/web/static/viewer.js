// A picture that can be zoomed and scrolled, with whatever is drawn over it.
import { element } from "./dom.js";

const [STEP, MOST] = [1.5, 12];

/** Show a Blob, or nothing, in a viewer's img, so that all of it fits. Resolves once it is shown. */
export async function showPicture(img, blob) {
  const { style } = img.closest(".viewer");
  URL.revokeObjectURL(img.src);
  style.removeProperty("--zoom");
  style.removeProperty("--aspect");
  if (!blob) return;
  img.src = URL.createObjectURL(blob);
  await img.decode().catch(() => {}); // it fails if another picture has taken its place
  if (img.naturalHeight) style.setProperty("--aspect", img.naturalWidth / img.naturalHeight);
}

/** Return a viewer's zoom buttons. Ctrl with the wheel, or a pinch on a touchpad, zooms too. */
export function zoomButtons(viewer) {
  function zoomBy(factor, x = viewer.clientWidth / 2, y = viewer.clientHeight / 2) {
    const before = viewer.firstElementChild.getBoundingClientRect();
    const zoom = Number(viewer.style.getPropertyValue("--zoom") || 1) * factor;
    viewer.style.setProperty("--zoom", Math.min(Math.max(zoom, 1), MOST));
    // The point at (x, y) of the viewer stays where it is.
    const [after, frame] = [viewer.firstElementChild, viewer].map((each) => each.getBoundingClientRect());
    const growth = after.width / before.width;
    const moved = (side, at) => after[side] + (frame[side] + at - before[side]) * growth - frame[side] - at;
    viewer.scrollBy(moved("left", x), moved("top", y));
  }
  viewer.onwheel = (event) => {
    if (!event.ctrlKey || viewer.querySelector("img").hidden) return;
    event.preventDefault();
    const { left, top } = viewer.getBoundingClientRect();
    zoomBy(STEP ** (-event.deltaY / 100), event.clientX - left, event.clientY - top);
  };
  const button = (text, label, factor) =>
    element("button", { "aria-label": label, onclick: () => zoomBy(factor) }, text);
  return [button("−", "Zoom out", 1 / STEP), button("+", "Zoom in", STEP), button("Fit", "Fit the page", 0)];
}
