import { clamp, scaleToFit, type Box, type Size } from '../../server/src/output/graph/geometry';

const MIN_SCALE = 0.05;
const MAX_SCALE = 4;
const MAX_FITTED_SCALE = 1.4;
const MARGIN = 12;
/** A pointer that moves less than this is clicking, not dragging. */
const DRAG_THRESHOLD = 4;

/** Pans and zooms the content of a frame. It keeps the content fitted until the reader moves it. */
export class Camera {
  private x = 0;
  private y = 0;
  private scale = 1;
  private fitted = true;
  private size: Size = { width: 1, height: 1 };

  constructor(
    private readonly frame: Element,
    private readonly content: SVGElement,
  ) {
    new ResizeObserver(() => this.setContentSize(this.size)).observe(frame);
    content.ownerSVGElement?.addEventListener('wheel', (event) => this.wheel(event));
    content.ownerSVGElement?.addEventListener('pointerdown', (event) => this.drag(event));
  }

  get frameSize(): Size {
    return { width: this.frame.clientWidth, height: this.frame.clientHeight };
  }

  setContentSize(size: Size): void {
    this.size = size;
    if (this.fitted) this.fit();
  }

  fit(): void {
    const { clientWidth, clientHeight } = this.frame;
    const room = { width: clientWidth - 2 * MARGIN, height: clientHeight - 2 * MARGIN };
    this.scale = clamp(scaleToFit(this.size, room), MIN_SCALE, MAX_FITTED_SCALE);
    this.x = (clientWidth - this.size.width * this.scale) / 2;
    this.y = (clientHeight - this.size.height * this.scale) / 2;
    this.panBy(0, 0);
    this.fitted = true;
  }

  panBy(dx: number, dy: number): void {
    this.x += dx;
    this.y += dy;
    this.fitted = false;
    this.content.setAttribute('transform', `translate(${this.x} ${this.y}) scale(${this.scale})`);
  }

  /** Zooms about a point of the frame, by default its middle. */
  zoomBy(factor: number, x = this.frame.clientWidth / 2, y = this.frame.clientHeight / 2): void {
    const scale = clamp(this.scale * factor, MIN_SCALE, MAX_SCALE);
    const growth = scale / this.scale - 1;
    this.scale = scale;
    this.panBy((this.x - x) * growth, (this.y - y) * growth);
  }

  /** Pans just far enough to show a box of the content. */
  reveal(box: Box): void {
    const overshoot = (offset: number, start: number, length: number, room: number): number => {
      const shown = offset + start * this.scale;
      return clamp(shown, 0, room - length * this.scale) - shown;
    };
    const dx = overshoot(this.x, box.x, box.width, this.frame.clientWidth);
    const dy = overshoot(this.y, box.y, box.height, this.frame.clientHeight);
    if (dx !== 0 || dy !== 0) this.panBy(dx, dy);
  }

  private wheel(event: WheelEvent): void {
    event.preventDefault();
    const { left, top } = this.frame.getBoundingClientRect();
    this.zoomBy(Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
  }

  private drag(start: PointerEvent): void {
    if (start.button !== 0) return;
    const dragging = new AbortController();
    let last = start;
    const move = (event: PointerEvent): void => {
      const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
      if (last === start && Math.hypot(dx, dy) < DRAG_THRESHOLD) return;
      // Capturing sends the closing click to the frame, so that a drag selects nothing.
      this.frame.setPointerCapture(event.pointerId);
      this.panBy(dx, dy);
      last = event;
    };
    window.addEventListener('pointermove', move, { signal: dragging.signal });
    for (const end of ['pointerup', 'pointercancel']) {
      window.addEventListener(end, () => dragging.abort(), { signal: dragging.signal });
    }
  }
}
