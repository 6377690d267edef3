// Places labels so that none covers a mark or another label. What finds no room appears on zooming in.

const CELL = 8;
const LETTER_WIDTH = 6.6;
const HEIGHT = 12;
const SIDES = [[0, 1], [0, -1], [1, 0], [-1, 0], [0.8, 0.8], [-0.8, 0.8], [0.8, -0.8], [-0.8, -0.8]];

// The cosine of the angle from which a line is out of a label's way.
const CLEAR = 0.6;

export class Labels {
  #taken = new Set();

  constructor(width, height) {
    this.width = width;
    this.height = height;
  }

  /** Keeps labels off a mark. */
  avoid({ x, y }, radius) {
    for (const cell of cells(x - radius, y - radius, 2 * radius, 2 * radius)) this.#taken.add(cell);
  }

  /**
   * The centre of a free place for the text beside a mark, or null. A label that must show always gets one.
   * It prefers the side that is farthest from the lines that run from the mark to `others`.
   */
  place(text, { x, y }, radius, others, mustShow) {
    const width = LETTER_WIDTH * text.length;
    const [dx, dy] = [radius + 3 + width / 2, radius + 3 + HEIGHT / 2];
    const bearings = others.map((other) => Math.atan2(other.y - y, other.x - x));
    const spots = SIDES.map(([right, down]) => ({
      x: x + right * dx, y: y + down * dy,
      crowding: Math.max(CLEAR, ...bearings.map((bearing) => Math.cos(bearing - Math.atan2(down, right)))),
    })).sort((a, b) => a.crowding - b.crowding);
    const cover = (spot) => cells(spot.x - width / 2, spot.y - HEIGHT / 2, width, HEIGHT);
    const inside = (spot) => spot.x > width / 2 && spot.x < this.width - width / 2 && spot.y > HEIGHT / 2 && spot.y < this.height - HEIGHT / 2;
    const spot = spots.find((s) => inside(s) && !cover(s).some((cell) => this.#taken.has(cell))) ?? (mustShow ? spots[0] : null);
    if (spot) for (const cell of cover(spot)) this.#taken.add(cell);
    return spot;
  }
}

// The cells whose centres a box covers.
function cells(left, top, width, height) {
  const found = [];
  for (let x = Math.round(left / CELL); x < Math.round((left + width) / CELL); x++) {
    for (let y = Math.round(top / CELL); y < Math.round((top + height) / CELL); y++) found.push(x * 4096 + y);
  }
  return found;
}
