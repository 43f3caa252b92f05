// Adds "Download plot as an SVG" beside Plotly's PNG button.
// Streamlit passes a chart's settings as JSON, which cannot hold a button's action, and does not expose Plotly.
// So the new button changes the format for one click of the PNG button.
if (!window.lsrAddsSvgButtons) {
  window.lsrAddsSvgButtons = true;
  const addButton = (event) => {
    const chart = event.target.closest?.(".js-plotly-plot");
    const png = chart?.querySelector('.modebar-btn[data-title*="PNG" i]');
    if (!png || chart.querySelector(".lsr-svg")) return;
    const svg = png.cloneNode(false);
    svg.classList.add("lsr-svg");
    svg.textContent = "SVG";
    svg.dataset.title = "Download plot as an SVG";
    svg.setAttribute("aria-label", svg.dataset.title);
    svg.addEventListener("click", () => {
      const usual = chart._context.toImageButtonOptions;
      chart._context.toImageButtonOptions = { ...usual, format: "svg", scale: 1 };
      png.click();
      chart._context.toImageButtonOptions = usual;
    });
    png.after(svg);
  };
  // Plotly builds a toolbar anew when it redraws, so the button is added whenever a chart is approached.
  document.addEventListener("pointermove", addButton, true);
  document.addEventListener("pointerdown", addButton, true);
  document.addEventListener("focusin", addButton, true);
}
