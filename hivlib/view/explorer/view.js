// The controls, and their ties to Python. Every label arrives as HTML that Python has escaped.
import { dot, drawPlot, readable, stroke } from "./plot.js";
import { Unsolvable, compile, solve } from "./solver.js";
import { thresholdFinder } from "./threshold.js";

const NOTCHES = 200;

function sliderValue({ low, high, log }, notch) {
  if (notch === 0 || notch === NOTCHES) return notch ? high : low;
  const at = (n) => (log ? low * (high / low) ** (n / NOTCHES) : low + ((high - low) * n) / NOTCHES);
  // No idle digits, but finer than a notch, or an arrow key could round back to where it was.
  const unit = 10 ** Math.floor(Math.log10((at(notch) - at(notch - 1)) * 0.9));
  return Number((Math.round(at(notch) / unit) * unit).toPrecision(14));
}

function sliderNotch({ low, high, log }, value) {
  if (value <= low) return 0;
  return NOTCHES * (log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low));
}

function orReason(compute) {
  try {
    return { result: compute() };
  } catch (error) {
    if (!(error instanceof Unsolvable)) throw error;
    return { reason: error.message };
  }
}

/** A function from values to their curves and thresholds, each a result or a reason for none. */
function runner(spec) {
  const [slopes, shown] = [spec.slopes, spec.shown].map((body) => compile(body, spec.infected));
  const switches = compile(spec.switches);
  const span = spec.times.at(-1) - spec.times[0];
  const findThresholds = thresholdFinder({ ...spec.threshold, infected: spec.infected }, span);
  const longestStep = spec.dependsOnTime ? span / 200 : Infinity; // or it skips pulses
  return (values) => {
    const p = spec.parameters.map((name) => values[name]);
    const start = spec.compartments.map((name) => values[name]);
    const rates = (t, state) => slopes(t, state, p);
    const curves = orReason(() => {
      const states = solve(rates, start, spec.times, { longestStep, switches: switches(0, [], p) });
      const rows = states.map((state, i) => shown(spec.times[i], state, p));
      return spec.curves.map((_, j) => rows.map((row) => row[j]));
    });
    return { values, curves, thresholds: orReason(() => findThresholds(rates, start, p)) };
  };
}

const speaker = ({ words }) => (english) => words?.[english] ?? english;
const each = (items, html) => items.map(html).join("");
const swatch = (curve) =>
  `<svg class="hx-swatch" aria-hidden="true"><path ${stroke(curve)} d="M0 5H22"/>
    ${curve.points.length ? dot(curve, 11, 5) : ""}</svg>`;

function template({ curves, sliders, presets, x, y }, say) {
  return `
    <div class="hx-thresholds" role="status"></div>
    <div class="hx-legend" role="group" aria-label="${say("Curves shown")}">${each(curves, (curve) => `
      <button type="button" aria-pressed="true">${swatch(curve)}<span>${curve.label}</span></button>`)}
    </div>
    <div class="hx-above"><span>${y}</span>
      <label><input class="hx-log" type="checkbox"> ${say("Log axis")}</label></div>
    <div class="hx-plot">
      <svg role="img" tabindex="0"></svg>
      <div class="hx-cursor" hidden></div><div class="hx-tip" role="status" hidden></div>
      <div class="hx-failure" role="alert" hidden></div>
    </div>
    <div class="hx-below"><span>${x}</span><span class="hx-note"></span></div>
    <div class="hx-sliders">${each(sliders, (slider) => `
      <label><span>${slider.label}</span><b aria-hidden="true"></b>
        <input type="range" min="0" max="${NOTCHES}"></label>`)}
    </div>
    <div class="hx-buttons">${each(presets, (preset) => `
      <button type="button" class="hx-preset">${preset.label}</button>`)}
      <span><button type="button" class="hx-reset">${say("Reset")}</button>
        <button type="button" class="hx-download">${say("Download CSV")}</button></span>
    </div>`;
}

function thresholdBadge(spec, label, value, reason = "its formula has no value here") {
  const say = speaker(spec);
  if (!Number.isFinite(value)) return `<span><b>${label}</b> ${say("is not defined")}: ${say(reason)}</span>`;
  const side = Math.abs(value - 1) < 1e-9 ? "at" : value > 1 ? "above" : "below";
  const digits = side !== "at" && readable(value) === "1" ? 10 : 4;
  const text = readable(value, digits, spec.language);
  return `<span class="hx-${side}-one"><b>${label} = <data value="${value}">${text}</data></b>
    ${say(`${side} 1`)}</span>`;
}

function downloadCsv({ csvHeadings, times }, columns) {
  const header = ["time", ...csvHeadings.map((name) => `"${name.replaceAll('"', '""')}"`)];
  const rows = times.map((time, i) => [time, ...columns.map((column) => column[i])]);
  const text = [header, ...rows].map((row) => `${row.join(",")}\n`).join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: "run.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Put a live explorer in `figure`. `report` hears of each change that the reader makes. */
function mount(figure, spec, firstValues, report) {
  const root = Object.assign(document.createElement("div"), { className: "hx-live" });
  const say = speaker(spec);
  const written = (value, digits) => readable(value, digits, spec.language);
  root.innerHTML = template(spec, say);
  const one = (selector) => root.querySelector(selector);
  const all = (selector) => [...root.querySelectorAll(selector)];
  const [svg, tip, cursor] = [one(".hx-plot > svg"), one(".hx-tip"), one(".hx-cursor")];
  const [inputs, switches] = [all(".hx-sliders input"), all(".hx-legend button")];
  const run = runner(spec);
  const reference = run(spec.start);
  let [current, size, positions, pointed] = [reference, [600, 280], [], null];
  const isOn = (_, i) => switches[i].getAttribute("aria-pressed") === "true";
  const isCurrent = (values) => Object.keys(values).every((k) => values[k] === current.values[k]);

  function point(index) {
    pointed = current.curves.result ? index : null;
    tip.hidden = cursor.hidden = pointed === null;
    if (pointed === null) return;
    // On a phone, whole labels would cover the plot.
    const name = ({ label }) => (size[0] < 480 ? label.replace(/(?<=<\/var>): .*/, "") : label);
    const rows = spec.curves.map((curve, i) => `${swatch(curve)}<span>${name(curve)}</span>
      <b>${written(current.curves.result[i][index])}</b>`);
    tip.innerHTML = `<div>${spec.x}: <b>${written(spec.times[index], 6)}</b></div>
      ${rows.filter(isOn).join("")}`;
    tip.classList.toggle("hx-left", positions[index] > size[0] / 2);
    cursor.style.left = `${positions[index]}px`;
  }

  function draw() {
    const lines = ({ curves }, faint) =>
      (curves.result ?? []).map((values, i) => ({ values, look: spec.curves[i], faint })).filter(isOn);
    const faint = isCurrent(spec.start) ? [] : lines(reference, true);
    const log = one(".hx-log").checked;
    positions = drawPlot(svg, size, spec.times, [...faint, ...lines(current)], log, spec.language);
    one(".hx-note").innerHTML = say(faint.length ? "Faint: before changes" : "Press a name to hide its curve");
    point(pointed);
  }

  function show(values) {
    figure.run = current = isCurrent(values) ? current : run(values);
    const { curves, thresholds } = current;
    spec.sliders.forEach((slider, i) => {
      const text = written(values[slider.name], 5);
      inputs[i].value = sliderNotch(slider, values[slider.name]);
      inputs[i].setAttribute("aria-valuetext", text);
      inputs[i].previousElementSibling.textContent = text;
    });
    all(".hx-preset").forEach((button, i) => {
      button.setAttribute("aria-pressed", isCurrent(spec.presets[i].values));
    });
    one(".hx-thresholds").innerHTML = spec.thresholdLabels
      .map((label, i) => thresholdBadge(spec, label, thresholds.result?.[i], thresholds.reason))
      .join("");
    one(".hx-failure").innerHTML = curves.reason ? `${say("Cannot solve this case")}: ${say(curves.reason)}.` : "";
    one(".hx-failure").hidden = !curves.reason;
    one(".hx-download").disabled = !curves.result;
    draw();
  }

  function change(values) {
    show(values);
    report(values);
  }

  spec.sliders.forEach((slider, i) => {
    inputs[i].oninput = () =>
      change({ ...current.values, [slider.name]: sliderValue(slider, inputs[i].valueAsNumber) });
    // Beyond its range a value parks the thumb at an end, where Home or End would fire no input.
    inputs[i].onkeyup = ({ key }) => ["Home", "End"].includes(key) && inputs[i].oninput();
  });
  switches.forEach((button, i) => {
    button.onclick = () => {
      button.setAttribute("aria-pressed", !isOn(button, i));
      draw();
    };
  });
  all(".hx-preset").forEach((button, i) => (button.onclick = () => change(spec.presets[i].values)));
  one(".hx-reset").onclick = () => change(spec.start);
  one(".hx-download").onclick = () => downloadCsv(spec, current.curves.result);
  Object.assign(one(".hx-log"), { checked: spec.log, onchange: draw });
  svg.setAttribute("aria-label", `${spec.alt} ${say("The arrow keys read out values.")}`);
  svg.onpointerdown = svg.onpointermove = ({ clientX }) => {
    const x = clientX - svg.getBoundingClientRect().left;
    const distances = positions.map((position) => Math.abs(position - x));
    point(distances.indexOf(Math.min(...distances)));
  };
  // After a touch the values stay, until the reader touches something else.
  svg.onpointerleave = ({ pointerType }) => pointerType === "touch" || point(null);
  svg.onblur = svg.onpointercancel = one(".hx-sliders").onpointerdown = () => point(null);
  svg.onkeydown = (event) => {
    const [last, from] = [spec.times.length - 1, pointed ?? -1];
    const index = { ArrowLeft: from - 1, ArrowRight: from + 1, Home: 0, End: last }[event.key];
    if (event.key === "Escape") point(null);
    if (index === undefined) return;
    event.preventDefault();
    point(Math.max(0, Math.min(index, last)));
  };
  const observer = new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width) size = [contentRect.width, contentRect.height];
    draw();
  });
  observer.observe(one(".hx-plot"));
  show(firstValues);
  figure.prepend(root);
  return { show, stop: () => observer.disconnect() };
}

/** Bring to life each still figure on a static page. */
export function mountStaticFigures() {
  for (const data of document.querySelectorAll('.hiv-explorer > script[type="application/json"]')) {
    const { spec, values } = JSON.parse(data.textContent);
    if (!data.parentElement.run) mount(data.parentElement, spec, values, () => {});
  }
}

/** The entry point for anywidget. */
function render({ model, el }) {
  const spec = model.get("spec");
  el.innerHTML = `<figure class="hiv-explorer"><figcaption>${spec.caption}</figcaption></figure>`;
  const { show, stop } = mount(el.firstChild, spec, model.get("values"), (values) => {
    model.set("values", values);
    model.save_changes();
  });
  model.on("change:values", () => show(model.get("values")));
  return stop;
}

export default { render };
