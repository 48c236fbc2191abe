"use strict";
// Maps. Users' text reaches the page only through textContent.

const STEPS_PER_DEGREE = 1e5;
const NIGHT = "#111c36";
const STREET_STYLES = [
  { color: "#d3d9e2", weight: 0.8 },
  { color: "#c0c8d4", weight: 1.4 },
  { color: "#aab4c4", weight: 2.2 },
];
const backdrop = JSON.parse(document.getElementById("backdrop").textContent);
const streets = backdrop.streets.map((lines) => lines.map(unpack));

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function dataOf(block) {
  return JSON.parse(block.querySelector("script").textContent);
}

// An encoded polyline: signed steps of lat and lon in turn, five bits to a letter.
function unpack(text) {
  const at = [0, 0];
  const points = [];
  for (const [index, letters] of (text.match(/[_-~]*[?-^]/g) ?? []).entries()) {
    const bits = [...letters].reduce((sum, letter, place) => sum | (((letter.charCodeAt(0) - 63) & 31) << (5 * place)), 0);
    at[index % 2] += bits & 1 ? ~(bits >> 1) : bits >> 1;
    if (index % 2) points.push(L.latLng(at[0] / STEPS_PER_DEGREE, at[1] / STEPS_PER_DEGREE));
  }
  return points;
}

function pin(place, style, tip = place.name) {
  const look = { color: "#fff", weight: 1.2, fillOpacity: 0.9, ...style };
  return L.circleMarker([place.lat, place.lon], look).bindTooltip(element("span", tip), { direction: "top" });
}

// Thousands of marks are drawn as one path, which stays quick and prints sharply.
const LAYERS = {
  dots: ({ points, colour, size, opacity }) =>
    L.polyline(unpack(points).map((point) => [point, point]), {
      color: colour, weight: size, opacity, smoothFactor: 0, interactive: false,
    }),
  cells: ({ points, colour, size: [tall, wide] }) =>
    L.polygon(
      unpack(points).map(({ lat, lng }) => [
        [[-1, -1], [-1, 1], [1, 1], [1, -1]].map(([y, x]) => [lat + (y * tall) / 2, lng + (x * wide) / 2]),
      ]),
      { color: colour, stroke: false, fillOpacity: 0.85, smoothFactor: 0, interactive: false },
    ),
  pins: ({ marks, colour }) => L.layerGroup(marks.map((mark) => pin(mark, { radius: mark.radius, fillColor: colour }))),
};

function addBackdrop(map, heat) {
  const ground = !heat && !backdrop.tiles && backdrop.ground;
  const credit = [backdrop.tiles?.credit, backdrop.credit, ground && "Grey: where taxis pick up"].filter(Boolean).join(" · ");
  if (credit) L.control.attribution({ prefix: false }).addAttribution(element("span", credit).outerHTML).addTo(map);
  if (backdrop.tiles) L.tileLayer(backdrop.tiles.url, { opacity: 0.7 }).addTo(map);
  else streets.forEach((lines, rank) => L.polyline(lines, { ...STREET_STYLES[rank], interactive: false }).addTo(map));
  if (ground) LAYERS.cells(ground).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
}

// On a heat map the hub is a ring, so that its own cell shows.
function addHub(map, focus, hollow) {
  const { lat, lon, name } = backdrop.hub;
  const direction = lon > focus.getCenter().lng ? "left" : "right";
  const offset = [direction === "left" ? -6 : 6, lat > focus.getCenter().lat ? -16 : 16];
  const look = hollow ? { radius: 10, weight: 2, fill: false } : { radius: 7, weight: 3 };
  L.circleMarker([lat, lon], { ...look, color: NIGHT, fillColor: "#ffc857", fillOpacity: 1, pane: "markerPane", interactive: false })
    .bindTooltip(element("span", name), { permanent: true, direction, offset, className: "hub-name" })
    .addTo(map);
}

// A far hub would shrink the town to a blot, so there are two views and a button between them.
function addFraming(map, focus, preferWhole) {
  const whole = L.latLngBounds([focus.getSouthWest(), focus.getNorthEast(), [backdrop.hub.lat, backdrop.hub.lon]]);
  const frame = (close) => {
    map.invalidateSize({ animate: false });
    map.fitBounds((close ? focus : whole).pad(0.07), { padding: [12, 12], maxZoom: 15, animate: false });
  };
  const zoomLost = map.getBoundsZoom(focus) - map.getBoundsZoom(whole);
  let close = zoomLost > (preferWhole ? 1.1 : 0.3);
  const button = Object.assign(element("button", "", "reframe"), { type: "button" });
  const show = () => {
    button.textContent = close ? "Show the hub" : "Show the town";
    frame(close);
  };
  // The hub ends up in a corner, which the controls keep clear of.
  const [north, west] = [backdrop.hub.lat > focus.getCenter().lat, backdrop.hub.lon < focus.getCenter().lng];
  map.zoomControl.setPosition(north && west ? "topright" : "topleft");
  if (zoomLost > 0.3) Object.assign(L.control({ position: north ? "bottomright" : "topright" }), { onAdd: () => button }).addTo(map);
  L.DomEvent.disableClickPropagation(button);
  button.addEventListener("click", () => {
    close = !close;
    show();
  });
  matchMedia("print").addEventListener("change", show);
  map.on("resize", show);
  show();
}

function makeMap(block, data, preferWhole = false) {
  // The wheel, and one finger, scroll the page and not the map.
  const map = L.map(block.querySelector(".canvas"), {
    attributionControl: false, scrollWheelZoom: false, dragging: !L.Browser.mobile, zoomSnap: 0.05, maxZoom: 18,
  });
  const focus = L.latLngBounds(data.focus);
  map.setView(focus.getCenter(), 10, { animate: false });
  const heat = data.layers.some((layer) => layer.kind === "cells");
  addBackdrop(map, heat);
  addFraming(map, focus, preferWhole);
  data.layers.forEach((layer) => LAYERS[layer.kind](layer).addTo(map));
  addHub(map, focus, heat);
  return map;
}

document.querySelectorAll("figure.map").forEach((block) => makeMap(block, dataOf(block)));
