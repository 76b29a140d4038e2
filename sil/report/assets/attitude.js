// The spacecraft as a box, drawn in SVG so that it needs no WebGL and prints sharply.
(() => {
  "use strict";
  const root = document.getElementById("attitude");
  const [svg, slider, button, frame, readout] = ["svg", "input", "button", "select", "tbody"].map((tag) =>
    root.querySelector(tag),
  );
  const data = JSON.parse(root.querySelector("script").textContent);
  const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
  const COLOURS = ["#0072b2", "#d55e00", "#009e73"];
  const SCALE = 98;
  const PLAY_SECONDS = 30;
  const camera = { azimuth: 0.6, elevation: 0.4 };

  function unpack({ dtype, bdata }) {
    const bytes = Uint8Array.from(atob(bdata), (letter) => letter.charCodeAt(0));
    return new (dtype === "f8" ? Float64Array : Float32Array)(bytes.buffer);
  }
  const series = Object.fromEntries(Object.entries(data.series).map(([name, columns]) => [name, columns.map(unpack)]));
  const at = (name) => series[name].map((column) => column[slider.value]);

  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
  const scaled = (vector, factor) => vector.map((part) => part * factor);
  function rotate([w, ...axis], vector) {
    const twice = scaled(cross(axis, vector), 2);
    return cross(axis, twice).map((part, index) => vector[index] + w * twice[index] + part);
  }

  // An inertial vector as right, down and towards the viewer.
  function project(inertial) {
    const [w, ...axis] = at("target");
    const vector = frame.value === "target" ? rotate([-w, ...axis], inertial) : inertial;
    const { azimuth, elevation } = camera;
    const towards = [Math.cos(azimuth) * Math.cos(elevation), Math.sin(azimuth) * Math.cos(elevation), Math.sin(elevation)];
    const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
    return [SCALE * dot(vector, right), SCALE * dot(vector, cross(right, towards)), dot(vector, towards)];
  }

  function shape(tag, attributes, text = "") {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  }

  // A line out from the box's surface. It lies in front of the box if the face that it leaves is in view.
  function ray(inBody, length, colour, name, style = {}) {
    const attitude = at("attitude");
    const reaches = inBody.map((part, index) => Math.abs(part) / data.box[index]);
    const face = reaches.indexOf(Math.max(...reaches));
    const along = (distance) => project(rotate(attitude, scaled(inBody, distance)));
    const [from, to, end] = [1 / reaches[face], length, length + 0.1].map(along);
    if (!to.every(Number.isFinite)) return { front: false, shapes: [] };
    const text = { x: end[0], y: end[1] + 4, fill: colour, "font-size": 11, "font-weight": 600, "text-anchor": "middle" };
    return {
      front: project(rotate(attitude, scaled(AXES[face], inBody[face])))[2] > 0,
      shapes: [
        shape("line", { x1: from[0], y1: from[1], x2: to[0], y2: to[1], stroke: colour, "stroke-width": 2.4, ...style }),
        shape("text", text, name),
      ],
    };
  }

  function faces(attitude) {
    return [0, 1, 2].flatMap((axis) =>
      [1, -1].flatMap((side) => {
        const facing = project(rotate(attitude, scaled(AXES[axis], side)))[2];
        if (!(facing > 0)) return [];
        const corners = [[1, 1], [1, -1], [-1, -1], [-1, 1]].map(([first, second]) => {
          const corner = data.box.map((half, index) => half * [side, first, second][(index - axis + 3) % 3]);
          return project(rotate(attitude, corner)).slice(0, 2);
        });
        const fill = `hsl(210 20% ${62 + 26 * facing}%)`;
        return [shape("polygon", { points: corners.join(" "), fill, stroke: "#3d4b59", "stroke-linejoin": "round" })];
      }),
    );
  }

  function describe() {
    const shown = (value) => (Number.isFinite(value) ? String(Number(value.toPrecision(4))) : "–");
    const time = `${Number(at("time")[0].toPrecision(7))} s`;
    const rows = [
      ["Time", time],
      ["Mode", data.modes[at("mode")[0]] || "none"],
      ["Pointing error", `${shown(at("error")[0])} deg`],
      ["Rate", `${shown(at("rate")[0])} deg/s`],
      ["Attitude w, x, y, z", at("attitude").map((part) => part.toFixed(3)).join(", ")],
    ];
    if (series.sunlight) rows.push(["Sunlight", `${Math.round(100 * at("sunlight")[0])} %`]);
    readout.replaceChildren();
    for (const texts of rows) {
      const row = readout.insertRow();
      for (const text of texts) row.insertCell().textContent = text;
    }
    slider.setAttribute("aria-valuetext", time);
  }

  function draw() {
    const attitude = at("attitude");
    const toBody = (vector) => rotate([-attitude[0], ...attitude.slice(1)], vector);
    const dashed = { "stroke-width": 1.2, "stroke-dasharray": "4 3" };
    const rays = AXES.flatMap((axis, index) => [
      ray(toBody(rotate(at("target"), axis)), 1.12, COLOURS[index], `${"xyz"[index]}′`, dashed),
      ray(axis, 0.9, COLOURS[index], "xyz"[index]),
    ]);
    if (series.sun) rays.push(ray(at("sun"), 1.35, "#b97800", "Sun", { "stroke-width": 1.2 }));
    if (series.nadir) rays.push(ray(toBody(at("nadir")), 1.35, "#566472", "Earth", { "stroke-width": 1.2 }));
    const layer = (front) => rays.filter((each) => each.front === front).flatMap((each) => each.shapes);
    svg.replaceChildren(...layer(false), ...faces(attitude), ...layer(true));
    describe();
  }

  let timer = null;
  function stop() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  }
  button.addEventListener("click", () => {
    if (timer) return stop();
    const last = Number(slider.max);
    let place = Number(slider.value) % last || 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      place += last / (25 * PLAY_SECONDS);
      slider.value = Math.floor(place);
      draw();
      if (place >= last) stop();
    }, 40);
  });
  slider.addEventListener("input", () => {
    stop();
    draw();
  });
  frame.addEventListener("change", draw);
  svg.addEventListener("pointerdown", (event) => svg.setPointerCapture(event.pointerId));
  svg.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    camera.azimuth -= event.movementX / 120;
    camera.elevation = Math.max(-1.5, Math.min(1.5, camera.elevation + event.movementY / 120));
    draw();
  });
  slider.max = series.time[0].length - 1;
  draw();
})();
