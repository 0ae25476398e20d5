// Makes the report's map movable, and lets a finger or a name find a place on it. It fetches nothing.
function liveMap(root, data) {
  "use strict";
  const svg = root.querySelector("svg"), view = root.querySelector(".view");
  const names = svg.querySelector(".names"), ground = svg.querySelector(".ground");
  const shapes = Array.from(svg.querySelectorAll("[data-row]"));
  const [width, height] = data.size, levels = data.levels, closest = levels[levels.length - 1];
  const FINGER = 22, TAP = 8, CLOSE_METRES = 8, FAR_METRES = 30, MOST_FOUND = 5, METRES_A_MILE = 1609.344;
  const fingers = new Map();
  // The middle of what is seen, and the screen pixels to one of the map's.
  let x = width / 2, y = height / 2, zoom = 1, moved = 0, sought = -1;

  function html(parent, tag, properties) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  function draw(parent, tag, attributes, words) {
    const made = parent.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const name in attributes) made.setAttribute(name, attributes[name]);
    made.textContent = words || "";
    return made;
  }

  const search = html(view, "input", { type: "search", placeholder: "Find a place, street or corner" });
  const found = html(view, "div", { className: "found" });
  const stage = html(view, "div", { className: "stage" });
  const told = html(view, "p", { className: "told", textContent: "Tap the map to see what is there." });
  stage.appendChild(svg);
  const bar = html(stage, "div", { className: "bar" }), buttons = html(stage, "div", { className: "zoom" });
  const barWords = html(bar, "span", {});
  const chosen = draw(ground, "path", { class: "chosen" });
  search.setAttribute("aria-label", search.placeholder);
  told.setAttribute("aria-live", "polite");
  svg.querySelector(".scale").remove();

  const fitted = () => Math.min(stage.clientWidth / width, stage.clientHeight / height);
  const level = () => levels.filter((one) => one.zoom <= zoom).pop() || levels[0];
  const within = (value, low, high) => Math.min(Math.max(value, low), high);
  const tip = (shape) => shape.firstChild.textContent;

  function show() {
    zoom = within(zoom, fitted() / (1 + 2 * data.beyond), 2 * closest.zoom);
    x = within(x, -data.beyond * width, (1 + data.beyond) * width);
    y = within(y, -data.beyond * height, (1 + data.beyond) * height);
    const wide = stage.clientWidth / zoom, high = stage.clientHeight / zoom;
    svg.setAttribute("viewBox", [x - wide / 2, y - high / 2, wide, high].join(" "));
    // Until it is enlarged, the map lets a finger scroll the page.
    svg.style.touchAction = zoom > 1.05 * fitted() ? "none" : "pan-y";
    svg.classList.toggle("close", data.metres / zoom < CLOSE_METRES);
    svg.classList.toggle("far", data.metres / zoom > FAR_METRES);
    for (const street of svg.querySelectorAll(".street")) {
      street.setAttribute("visibility", zoom >= street.dataset.from ? "visible" : "hidden");
    }
    showNames(wide / 2 + 60 / zoom, high / 2 + 60 / zoom);
    showScale();
  }

  function showNames(reachX, reachY) {
    names.textContent = "";
    for (const [word, atX, atY, degrees, kind] of level().labels) {
      if (Math.abs(atX - x) < reachX && Math.abs(atY - y) < reachY) {
        const style = (kind ? "place-name" : "street-name") + (word === sought ? " sought" : "");
        write(data.words[word], atX, atY, degrees, data.fonts[kind], style);
      }
    }
    for (const [, atX, atY, toX, toY] of level().discs) {
      draw(names, "path", { class: "lead", d: `M${toX} ${toY}L${atX} ${atY}` });
      draw(names, "path", { class: "dot", d: `M${toX} ${toY}h0` });
    }
    for (const [label, atX, atY, , , , look] of level().discs) {
      const { fill, ink, edge, radius, font, square } = data.looks[look], r = radius / zoom;
      const shape = square ? { x: atX - r, y: atY - r, width: 2 * r, height: 2 * r } : { cx: atX, cy: atY, r };
      draw(names, square ? "rect" : "circle", { class: "mark", fill, stroke: edge, ...shape });
      write(label, atX, atY, 0, font, "rank").style.fill = ink;
    }
  }

  function write(words, atX, atY, degrees, size, style) {
    const transform = `translate(${atX} ${atY}) rotate(${degrees}) scale(${1 / zoom})`;
    return draw(names, "text", { class: style, transform, "font-size": size, "text-anchor": "middle" }, words);
  }

  function showScale() {
    const most = (130 * data.metres) / zoom, power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((step) => step * power <= most);
    bar.style.width = (metres * zoom) / data.metres + "px";
    barWords.textContent = `${metres / 1000} km (${+(metres / METRES_A_MILE).toPrecision(2)} mi)`;
  }

  function reset() {
    const tall = Math.max((stage.clientWidth * height) / width, Math.min(420, 0.6 * innerHeight));
    svg.style.height = tall + "px";
    [x, y, zoom] = [width / 2, height / 2, fitted()];
    show();
  }

  function onMap(screenX, screenY) {
    const box = svg.getBoundingClientRect();
    return [x + (screenX - box.left - box.width / 2) / zoom, y + (screenY - box.top - box.height / 2) / zoom];
  }

  function enlarge(times, screenX, screenY) {
    const [fixedX, fixedY] = screenX === undefined ? [x, y] : onMap(screenX, screenY);
    times = within(zoom * times, fitted() / (1 + 2 * data.beyond), 2 * closest.zoom) / zoom;
    [x, y, zoom] = [fixedX + (x - fixedX) / times, fixedY + (y - fixedY) / times, zoom * times];
    show();
  }

  function extent(shape) {
    const box = shape.getBBox();
    return [box.x + box.width / 2, box.y + box.height / 2, Math.max(box.width, box.height)].map((n) => n / data.steps);
  }

  function choose(shape) {
    chosen.setAttribute("d", shape && shape.dataset.row ? shape.getAttribute("d") : "");
    say(told, shape ? tip(shape) : "No result there.");
  }

  // The first line in bold.
  function say(box, words) {
    const [first, ...rest] = words.split("\n");
    box.textContent = "";
    html(box, "b", { textContent: first });
    box.append(rest.join(" "));
  }

  function nearest(items, position, [atX, atY], pixels) {
    const away = items.map(position).map(([itemX, itemY]) => Math.hypot(itemX - atX, itemY - atY) * zoom);
    const least = Math.min(...away);
    return least <= pixels ? items[away.indexOf(least)] : undefined;
  }

  function tap(event) {
    const at = onMap(event.clientX, event.clientY);
    const disc = nearest(level().discs, (one) => one.slice(1, 3), at, FINGER / 1.6);
    if (disc && data.looks[disc[6]].tip) {
      choose();
      return say(told, data.looks[disc[6]].tip);
    }
    const under = document.elementFromPoint(event.clientX, event.clientY);
    const marked = disc && shapes.find((one) => +one.dataset.row === disc[5]);
    const hit = under && under.matches("[data-row], .rest") && under;
    choose(marked || hit || nearest(shapes, extent, at, FINGER) || classNear(event));
  }

  // The shapes without a tip of their own may be thin lines, which a finger seldom hits.
  function classNear({ clientX, clientY }) {
    for (let step = 1; step < 60; step++) {
      const away = 2 * Math.sqrt(step);
      const under = document.elementFromPoint(clientX + away * Math.cos(2.4 * step), clientY + away * Math.sin(2.4 * step));
      if (under && under.matches(".rest")) return under;
    }
  }

  svg.addEventListener("pointerdown", (event) => {
    svg.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, [event.clientX, event.clientY]);
    moved = fingers.size > 1 ? Infinity : 0;
  });
  svg.addEventListener("pointermove", (event) => {
    const before = fingers.get(event.pointerId), now = [event.clientX, event.clientY];
    if (!before) return;
    moved = Math.max(moved, Math.hypot(now[0] - before[0], now[1] - before[1]));
    if (moved < TAP) return;
    fingers.delete(event.pointerId);
    const [other] = fingers.values();
    fingers.set(event.pointerId, now);
    if (other) {
      const span = (one) => Math.max(1, Math.hypot(one[0] - other[0], one[1] - other[1]));
      enlarge(span(now) / span(before), other[0], other[1]);
    } else {
      [x, y] = [x - (now[0] - before[0]) / zoom, y - (now[1] - before[1]) / zoom];
      show();
    }
  });
  svg.addEventListener("pointerup", (event) => fingers.delete(event.pointerId) && moved < TAP && tap(event));
  svg.addEventListener("pointercancel", (event) => fingers.delete(event.pointerId));
  svg.addEventListener("dblclick", (event) => enlarge(2, event.clientX, event.clientY));
  for (const [sign, title, onclick] of [
    ["+", "Zoom in", () => enlarge(2)],
    ["−", "Zoom out", () => enlarge(0.5)],
    ["All", "Show the whole map", reset],
  ]) {
    html(buttons, "button", { type: "button", textContent: sign, title, onclick });
  }

  function goToShape(shape) {
    const [atX, atY, across] = extent(shape);
    [x, y, zoom] = [atX, atY, (0.8 * stage.clientWidth) / across];
    zoom = level().zoom;
    choose(shape);
  }

  function goToName(word) {
    const first = levels.find((one) => one.zoom >= 2 && one.labels.some((label) => label[0] === word)) || closest;
    const all = levels.flatMap((one) => (one.zoom <= first.zoom ? one.labels : []));
    const labels = all.filter((label) => label[0] === word);
    // A short street may have no room for its name, but it has a corner.
    if (!labels.length) return goToCorner(corners.find((corner) => corner.streets.includes(word)));
    [, x, y] = labels[labels.length - 1];
    [zoom, sought] = [first.zoom, word];
    choose();
    say(told, data.words[word] + "\nTap the map to see what is there.");
  }

  function goToCorner({ streets, atX, atY }) {
    [x, y, zoom] = [atX / data.steps, atY / data.steps, closest.zoom];
    const spot = svg.createSVGPoint();
    [spot.x, spot.y] = [atX, atY];
    const holder = shapes.find((shape) => shape.parentNode.getAttribute("fill") !== "none" && shape.isPointInFill(spot));
    const r = (12 * data.steps) / zoom;
    chosen.setAttribute("d", `M${atX - r} ${atY}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`);
    const there = holder ? tip(holder).split("\n").slice(1).join(" ") : "Tap the map to see what is there.";
    say(told, cornerName(streets) + "\n" + there);
  }

  function goToDisc([, , , toX, toY, , look]) {
    [x, y, zoom] = [toX, toY, Math.min(4, closest.zoom)];
    choose();
    say(told, data.looks[look].tip);
  }

  const cornerName = (streets) => streets.map((word) => data.words[word]).join(" and ");
  const corners = [];
  for (let at = 0; at < data.corners.length; at += 4) {
    const [first, second, atX, atY] = data.corners.slice(at, at + 4);
    corners.push({ streets: [first, second], atX, atY });
  }
  let find;
  search.addEventListener("input", () => {
    find = find || placeSearch([
      ...closest.discs.map((disc) => [data.looks[disc[6]].tip, () => goToDisc(disc)]),
      ...data.words.map((words, word) => [words, () => goToName(word)]),
      ...corners.map((corner) => [cornerName(corner.streets), () => goToCorner(corner)]),
      ...shapes.map((shape) => [tip(shape), () => goToShape(shape)]).reverse(),
    ]);
    const matches = find(search.value);
    found.textContent = "";
    for (const [words, go] of matches.slice(0, MOST_FOUND)) {
      const onclick = () => {
        found.textContent = "";
        search.blur();
        go();
        show();
      };
      say(html(found, "button", { type: "button", onclick }), words);
    }
    if (search.value.trim() && !matches.length) html(found, "button", { disabled: true, textContent: "Not on this map." });
  });
  search.addEventListener("keydown", (event) => event.key === "Enter" && found.firstChild && found.firstChild.click());

  let shownWidth = stage.clientWidth;
  addEventListener("resize", () => {
    // A phone's keyboard changes only the height.
    if (shownWidth !== stage.clientWidth) reset();
    shownWidth = stage.clientWidth;
  });
  reset();
}
