// Draws the overview into the lanes: peaks in a faint shade, and the RMS in full colour.

const REDRAW_MS = 300; // sections of a long song arrive far more often than is worth drawing
const BAR_PITCH = 3; // CSS pixels
const BAR_WIDTH = 2;
const PEAK_ALPHA = 0.55;
const LOWEST_FULL_HEIGHT = 0.03; // each lane is scaled to its peak, but leakage should not look like music

export function connectWaveforms({ root }, overview) {
  const canvases = [...root.querySelectorAll(".lane canvas")];
  const drawAll = () => canvases.forEach((canvas, index) => draw(canvas, overview.tracks[index]));
  const sizes = new ResizeObserver(drawAll);
  for (const canvas of canvases) sizes.observe(canvas);

  let timer = null;
  overview.addEventListener("change", () => {
    timer ??= setTimeout(() => {
      timer = null;
      drawAll();
    }, REDRAW_MS);
  });
}

function draw(canvas, { peaks, rms }) {
  const onScreen = (pixels) => Math.ceil(pixels * devicePixelRatio);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map(onScreen);
  const [pitch, barWidth] = [BAR_PITCH, BAR_WIDTH].map(onScreen);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const scale = height / peaks.reduce((most, peak) => (peak > most ? peak : most), LOWEST_FULL_HEIGHT);
  const pen = canvas.getContext("2d");
  pen.clearRect(0, 0, width, height);
  pen.fillStyle = getComputedStyle(canvas).color;

  const drawBars = (values, combine, alpha) => {
    pen.globalAlpha = alpha;
    for (let x = 0; x < width; x += pitch) {
      const first = Math.floor((x / width) * values.length);
      const last = Math.max(Math.floor(((x + pitch) / width) * values.length), first + 1);
      const size = Math.max(combine(values.subarray(first, last)) * scale, 1); // NaN until the columns arrive
      if (size) pen.fillRect(x, (height - size) / 2, barWidth, size);
    }
  };
  drawBars(peaks, (columns) => Math.max(...columns), PEAK_ALPHA);
  drawBars(rms, (columns) => Math.hypot(...columns) / Math.sqrt(columns.length), 1);
}
