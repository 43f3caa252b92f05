// Looks after the views that can be turned.
// Streamlit makes a new chart whenever a figure changes, and Plotly then forgets its camera. So the camera is kept
// here, under the figure's "uirevision". Labels are placed for the first camera. Once the view is turned, a label that
// would cover an earlier one is hidden.
if (!window.lsrLooksAfterTurning) {
  window.lsrLooksAfterTurning = true;
  const viewports = new Map();
  const known = new WeakSet();
  const afterEachFrame = new WeakMap();

  const keepCamera = (chart, scene) => {
    // Zooming scales the aspect ratio. The figure's "meta" is its x before any zoom.
    const zoomOf = (aspect) => aspect.x / chart.layout.meta;
    const kept = viewports.get(chart.layout.uirevision);
    if (kept) {
      const { x, y, z } = scene.glplot.getAspectratio();
      const factor = kept.zoom / zoomOf({ x });
      const viewport = { camera: kept.camera, aspectratio: { x: x * factor, y: y * factor, z: z * factor } };
      Object.assign(chart.layout.scene, structuredClone(viewport));
      Object.assign(chart._fullLayout.scene, structuredClone(viewport));
      scene.setViewport(chart._fullLayout.scene);
    }
    const remember = () => {
      const now = chart._fullLayout.scene?._scene;
      if (!now?.glplot) return;
      viewports.set(chart.layout.uirevision, { camera: now.getCamera(), zoom: zoomOf(now.glplot.getAspectratio()) });
    };
    chart.on("plotly_relayout", () => {
      remember();
      // The camera trails the mouse, and comes to rest only some frames after the button is released.
      afterEachFrame.set(scene, remember);
    });
  };

  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

  const hideCoveringLabels = (chart) => {
    const labels = [...chart.querySelectorAll(".infolayer > g[class^=annotation]")];
    labels.sort((a, b) => a.dataset.index - b.dataset.index);
    const boxes = labels.map((label) => label.querySelector(".bg")?.getBoundingClientRect());
    const shown = [];
    labels.forEach((label, index) => {
      const covers = !boxes[index] || shown.some((box) => overlap(box, boxes[index]));
      label.style.visibility = covers ? "hidden" : "";
      if (!covers) shown.push(boxes[index]);
    });
  };

  new MutationObserver(() => {
    for (const chart of document.querySelectorAll(".js-plotly-plot")) {
      const scene = chart._fullLayout?.scene?._scene;
      if (!scene?.glplot || !chart.on) continue;
      if (!known.has(scene)) {
        known.add(scene);
        keepCamera(chart, scene);
      }
      afterEachFrame.get(scene)?.();
      hideCoveringLabels(chart);
    }
  }).observe(document.body, { childList: true, subtree: true });
}
