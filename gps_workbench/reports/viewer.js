// The 3D colour map of a report. It draws on a plain canvas, so it needs neither WebGL nor a network.
"use strict";
const [WIDTH, HEIGHT] = [960, 520];
const bytes = text => Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
const places = text => new Int16Array(bytes(text).buffer);
const part = JSON.parse(document.getElementById("part").dataset.part);
const [triangles, edges] = [places(part.triangles), places(part.edges)];

function projected(points, view) {
  const [cy, sy, cp, sp] = [Math.cos(view.yaw), Math.sin(view.yaw), Math.cos(view.pitch), Math.sin(view.pitch)];
  const scale = view.zoom * HEIGHT / 36000, found = new Float32Array(points.length);
  for (let i = 0; i < points.length; i += 3) {
    const right = cy * points[i] + sy * points[i + 1], away = cy * points[i + 1] - sy * points[i];
    found[i] = WIDTH / 2 - 40 + scale * right;
    found[i + 1] = HEIGHT / 2 - scale * (cp * points[i + 2] + sp * away);
    found[i + 2] = scale * (sp * points[i + 2] - cp * away);
  }
  return found;
}

function drawPart(pixels, depths, view) {
  const t = projected(triangles, view);
  for (let i = 0; i < t.length; i += 9) {
    const [x, y, z] = [t[i], t[i + 1], t[i + 2]];
    const [ax, ay, az, bx, by, bz] = [t[i + 3] - x, t[i + 4] - y, t[i + 5] - z, t[i + 6] - x, t[i + 7] - y, t[i + 8] - z];
    const area = ax * by - ay * bx;
    if (!area) continue;
    const grey = 185 + 55 * Math.abs(area) / Math.hypot(ay * bz - az * by, az * bx - ax * bz, area);
    const [left, right] = [Math.max(0, Math.ceil(x + Math.min(0, ax, bx))), Math.min(WIDTH - 1, x + Math.max(0, ax, bx))];
    const bottom = Math.min(HEIGHT - 1, y + Math.max(0, ay, by));
    for (let row = Math.max(0, Math.ceil(y + Math.min(0, ay, by))); row <= bottom; row++) {
      for (let column = left; column <= right; column++) {
        const u = ((column - x) * by - (row - y) * bx) / area, v = ((row - y) * ax - (column - x) * ay) / area;
        const at = row * WIDTH + column, depth = z + u * az + v * bz;
        if (u < 0 || v < 0 || u + v > 1.0001 || depth < depths[at]) continue;
        depths[at] = depth;
        pixels.fill(grey, 4 * at, 4 * at + 3);
      }
    }
  }
  const e = projected(edges, view);
  for (let i = 0; i < e.length; i += 6) {
    const steps = Math.ceil(Math.hypot(e[i + 3] - e[i], e[i + 4] - e[i + 1])) + 1;
    for (let step = 0; step <= steps; step++) {
      const [x, y, z] = [0, 1, 2].map(k => e[i + k] + step / steps * (e[i + 3 + k] - e[i + k]));
      const at = Math.round(y) * WIDTH + Math.round(x);
      if (x >= 0 && x < WIDTH - 1 && z + 3 > depths[at]) pixels.fill(110, 4 * at, 4 * at + 3);
    }
  }
}

// What the part hides is still drawn, faintly.
function drawMap(pixels, depths, view, map) {
  const p = projected(map.points, view), reach = p.length > 9000 && view.zoom < 2 ? 1 : 2;
  for (const hidden of [true, false]) {
    for (let i = 0; i < p.length; i += 3) {
      const [x, y] = [Math.round(p[i]), Math.round(p[i + 1])];
      if (x < reach || x >= WIDTH - reach || (p[i + 2] + 3 * view.zoom < depths[y * WIDTH + x]) !== hidden) continue;
      for (let row = y - reach; row <= y + reach; row++) {
        for (let column = x - reach; column <= x + reach; column++) {
          for (let k = 0; k < 3; k++) {
            pixels[4 * (row * WIDTH + column) + k] = hidden ? 160 + 0.3 * map.colours[i + k] : map.colours[i + k];
          }
        }
      }
    }
  }
}

function drawLabels(pen, view, maps, chosen) {
  [pen.font, pen.textAlign, pen.textBaseline] = ["600 12px sans-serif", "center", "middle"];
  for (const map of [...maps.filter(own => own !== chosen), chosen]) {
    const [x, y] = projected(map.worst, view), own = map === chosen;
    pen.beginPath();
    pen.moveTo(x, y);
    pen.arc(x + 18, y - 18, 11, 0.75 * Math.PI, 2.75 * Math.PI);
    [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [own ? map.colour : "white", map.colour, 1.5];
    pen.fill();
    pen.stroke();
    pen.fillStyle = own ? "white" : map.colour;
    pen.fillText(map.number, x + 18, y - 17);
  }
  chosen.bar.forEach((colour, index) => {
    pen.fillStyle = `rgb(${colour})`;
    pen.fillRect(WIDTH - 90, 445 - 6 * index, 18, 6);
  });
  [pen.font, pen.fillStyle, pen.textAlign] = ["12px sans-serif", "#1f2328", "left"];
  for (const [share, text] of chosen.ticks) pen.fillText(text, WIDTH - 66, 451 - 384 * share);
  pen.textAlign = "right";
  pen.fillText(`${chosen.quantity}, mm`, WIDTH - 12, 48);
}

for (const figure of document.querySelectorAll(".viewer")) {
  const maps = JSON.parse(figure.dataset.maps).map(own => ({...own, points: places(own.points), colours: bytes(own.colours)}));
  const [line, choice, canvas] = ["p", "select", "canvas"].map(tag => document.createElement(tag));
  const view = {yaw: 0.6, pitch: 0.55, zoom: 1}, pen = Object.assign(canvas, {width: WIDTH, height: HEIGHT}).getContext("2d");
  const draw = () => {
    const image = pen.createImageData(WIDTH, HEIGHT), depths = new Float32Array(WIDTH * HEIGHT).fill(-Infinity);
    drawPart(image.data.fill(255), depths, view);
    drawMap(image.data, depths, view, maps[choice.selectedIndex]);
    pen.putImageData(image, 0, 0);
    drawLabels(pen, view, maps, maps[choice.selectedIndex]);
  };
  for (const map of maps) choice.add(new Option(`${map.number}. ${map.name}`));
  const margins = maps.map(own => own.margin ?? Infinity);
  choice.selectedIndex = margins.indexOf(Math.min(...margins));
  choice.setAttribute("aria-label", "Specification");
  choice.onchange = draw;
  canvas.onpointermove = event => {
    if (!event.buttons) return;
    view.yaw -= event.movementX / 150;
    view.pitch = Math.max(-1.57, Math.min(1.57, view.pitch + event.movementY / 150));
    draw();
  };
  canvas.onwheel = event => {
    event.preventDefault();
    view.zoom = Math.max(0.5, Math.min(8, view.zoom * (event.deltaY < 0 ? 1.2 : 1 / 1.2)));
    draw();
  };
  line.append(choice, " Drag to turn, and scroll to zoom. Each balloon is at the worst point of its specification.");
  figure.append(line, canvas);
  figure.hidden = false;
  draw();
}
