// The map: its view, scale bar and pointer. Places are metres east and north.
"use strict";

class FleetMap {
  /** `onChoose` is given a vehicle, or null; `onMove` is told that the view has changed. */
  constructor(records, { onChoose, onMove, onError }) {
    Object.assign(this, { records, onMove, layers: new Layers(records), frame: byId("map") });
    this.deck = new deck.Deck({
      canvas: byId("canvas"),
      views: new deck.OrthographicView({ flipY: false }),
      controller: { keyboard: false, doubleClickZoom: false },
      parameters: { depthCompare: "always" },
      pickingRadius: 10,
      onViewStateChange: ({ viewState }) => this.look(viewState.target, viewState.zoom),
      onResize: () => matchMedia("print").matches || this.refit(),
      onClick: ({ x, y }) => onChoose(this.vehicleNear(x, y)),
      getTooltip: (picked) => this.tooltip(picked),
      getCursor: ({ isHovering }) => (isHovering ? "pointer" : "grab"),
      onError,
    });
    byId("closer").onclick = () => this.look(this.view.target, this.view.zoom + 0.7);
    byId("further").onclick = () => this.look(this.view.target, this.view.zoom - 0.7);
    byId("whole").onclick = () => this.fit(records.view.whole);
  }

  zoomToHold([width, height], margin) {
    const [across, down] = [this.frame.clientWidth, this.frame.clientHeight];
    return Math.log2(Math.max(Math.min((across - margin) / width, (down - margin) / height), 1e-6));
  }

  /** Fills the frame with a box, and keeps it so until the user moves the map. */
  fit(box = this.records.view.opening, margin = 40) {
    this.look(box.centre, this.zoomToHold(box.size, margin));
    this.refit = () => this.fit(box, margin);
  }

  /** Brings some places into view, with their surroundings. */
  show(places) {
    const along = (axis) => places.map((place) => place[axis]);
    const ends = [0, 1].map((axis) => [Math.min(...along(axis)), Math.max(...along(axis))]);
    const size = ends.map(([low, high]) => Math.max(high - low, 1500));
    this.fit({ centre: ends.map(([low, high]) => (low + high) / 2), size }, 100);
  }

  look([x, y], wanted) {
    const [minZoom, maxZoom] = [this.zoomToHold(this.records.view.whole.size, 40) - 2, 2];
    const zoom = Math.min(Math.max(wanted, minZoom), maxZoom);
    this.view = { target: [x, y, 0], zoom, minZoom, maxZoom };
    this.refit = () => this.look([x, y], zoom);
    this.deck.setProps({ viewState: this.view });
    this.drawScale(2 ** zoom);
    this.onMove();
  }

  drawScale(pixelsPerMetre) {
    const most = 110 / pixelsPerMetre, power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((step) => step * power <= most);
    // As a share of the frame, which has another size on paper.
    byId("scale").style.width = `${(100 * metres * pixelsPerMetre) / this.frame.clientWidth}%`;
    this.frame.style.setProperty("--shape", this.frame.clientWidth / this.frame.clientHeight);
    byId("scale").textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  }

  draw(moment) {
    // Dots shrink as they crowd the screen.
    const [width, height] = this.records.view.opening.size;
    const room = 2 ** this.view.zoom * Math.sqrt((width * height) / Math.max(moment.fleet.length, 1));
    const radius = Math.min(Math.max(0.75 * room ** 0.55, 1.5), 9);
    this.deck.setProps({ layers: this.layers.of(moment, radius) });
  }

  vehicleNear(x, y) {
    return this.deck.pickObject({ x, y, radius: 12, layerIds: ["vehicles"] })?.object?.vehicle ?? null;
  }

  tooltip({ layer, object }) {
    if (!layer || object == null) return null; // a layer is also named when the pointer leaves it
    const { records } = this;
    const words = {
      vehicles: () => `${records.vehicles[object.vehicle].name}\n${stateInWords(records, object)}`,
      site: () => `${object.name}\n${siteInWords(object)}`,
    };
    const text = words[layer.id]?.() ?? riderInWords(records, object, layer.id === "unserved");
    return { text, className: "tooltip", style: { color: "white", backgroundColor: records.colours.ink } };
  }

  /** The map as it stands, for paper, on which a live canvas may come out blank. */
  picture() {
    this.deck.redraw("picture");
    return byId("canvas").toDataURL();
  }
}
