// An image with axes, a colour bar, and marks drawn over it.

const rounded = (value, digits = 3) =>
  String(Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));

// Round values between `limits`, of which the first lies at the left or top.
function drawTicks(holder, limits, text) {
  const low = Math.min(...limits), high = Math.max(...limits), down = holder.matches(".down");
  const box = holder.parentElement.getBoundingClientRect();
  const least = (high - low) / Math.max(down ? box.height / 45 : box.width / 70, 2);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  holder.replaceChildren();
  for (let n = Math.ceil(low / step); n * step <= high; n++) {
    const label = holder.appendChild(document.createElement("span"));
    label.textContent = text(Number((n * step).toPrecision(12)));
    label.style[down ? "top" : "left"] = `${100 * shareOf(limits, n * step)}%`;
  }
}

// `colourAt` gives each pixel's place in `colours` from 0 to 1, NaN if masked, or null if blank.
function paint(canvas, colours, colourAt) {
  const image = new ImageData(canvas.width, canvas.height);
  for (let pixel = 0; pixel < canvas.width * canvas.height; pixel++) {
    const share = colourAt(pixel);
    if (share === null) continue;
    const entry = 3 * Math.min(Math.max(Math.floor(256 * share), 0), 255);
    for (let channel = 0; channel < 3; channel++) {
      image.data[4 * pixel + channel] = Number.isNaN(share) ? DATA.grey : colours[entry + channel];
    }
    image.data[4 * pixel + 3] = 255;
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

class Plot {
  constructor(id, width, height) {
    this.part = (selector) => document.querySelector(`#${id} ${selector}`);
    this.area = this.part(".area");
    this.image = Object.assign(this.part(".values"), { width, height });
    this.area.addEventListener("pointerleave", () => this.say(".readout", ""));
  }

  say(selector, text) {
    this.part(selector).textContent = text;
  }

  draw(colours, limits, valueOf) {
    paint(this.image, colours, (pixel) => {
      const value = valueOf(pixel);
      return value === null ? null : shareOf(limits, value);
    });
    paint(this.part(".bar canvas"), colours, (pixel) => pixel / 256);
    drawTicks(this.part(".bar .ticks"), limits, String);
  }

  axes(across, acrossText, down, downText) {
    drawTicks(this.part(".area .across"), across, acrossText);
    drawTicks(this.part(".area .down"), down, downText);
  }

  // A cleared pen, and the size of its sheet in the page's pixels.
  marks() {
    const canvas = this.part(".marks"), { width, height } = this.area.getBoundingClientRect();
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    return { pen, width, height };
  }

  // Where the pointer is, as shares of the width and the height from the top left.
  pointer(event) {
    const box = this.area.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height]
      .map((share) => Math.min(Math.max(share, 0), 1));
  }
}

function line(pen, points) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

function dot(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}
