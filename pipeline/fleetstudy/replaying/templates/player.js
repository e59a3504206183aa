// The clock and its controls, which tie the map and the panel to one moment.
"use strict";

class Player {
  constructor(records) {
    Object.assign(this, { records, time: records.start, vehicle: null, stops: [], isPlaying: false });
    this.panel = new Panel(records);
    this.map = new FleetMap(records, {
      onChoose: (vehicle) => this.choose(vehicle),
      onMove: () => this.draw(),
      onError: showFailure,
    });
    const [slider, speed] = [byId("slider"), byId("speed")];
    Object.assign(slider, { min: records.start / SECOND, max: records.end / SECOND });
    const inThreeMinutes = (records.end - records.start) / (3 * MINUTE);
    speed.value = [...speed.options].find(({ value }) => value >= inThreeMinutes)?.value ?? 600;
    slider.oninput = () => this.seek(slider.value * SECOND);
    for (const id of ["speed", "show-vehicles", "show-riders"]) byId(id).onchange = () => this.draw();
    byId("play").onclick = () => this.play(!this.isPlaying);
    byId("vehicle").onchange = ({ target }) => this.find(target.value ? +target.value : null);
    addEventListener("keydown", (event) => this.press(event));
    addEventListener("beforeprint", () => {
      this.play(false);
      byId("picture").src = this.map.picture();
    });
    this.map.fit();
  }

  press(event) {
    const minutes = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.key === "Escape") return this.choose(null);
    if (event.target.matches("select") || event.altKey || event.ctrlKey || event.metaKey) return;
    if (minutes) this.seek(this.time + minutes * MINUTE);
    else if (event.key === " " && !event.target.matches("button, [type=checkbox]")) this.play(!this.isPlaying);
    else return;
    event.preventDefault();
  }

  play(isPlaying) {
    this.isPlaying = isPlaying;
    byId("play").textContent = isPlaying ? "Pause" : "Play";
    cancelAnimationFrame(this.nextFrame);
    if (!isPlaying) return;
    if (this.time >= this.records.end) this.seek(this.records.start);
    let before;
    const advance = (now) => {
      // A hidden tab gets no frames, and should not leap ahead on its return.
      const seconds = Math.min(now - (before ?? now), 500) / 1000;
      before = now;
      this.seek(this.time + seconds * SECOND * byId("speed").value);
      if (this.time >= this.records.end) this.play(false);
      else this.nextFrame = requestAnimationFrame(advance);
    };
    this.nextFrame = requestAnimationFrame(advance);
  }

  seek(time) {
    this.time = Math.min(Math.max(time, this.records.start), this.records.end);
    this.draw();
  }

  choose(vehicle) {
    this.vehicle = vehicle;
    this.stops = vehicle === null ? [] : this.records.stopsOf(vehicle);
    byId("vehicle").value = vehicle ?? "";
    this.draw();
  }

  /** Chooses a vehicle that may be out of sight. */
  find(vehicle) {
    this.choose(vehicle);
    if (vehicle === null) return this.map.fit();
    this.map.show(this.records.path(vehicle, this.time, this.plan().at(-1)?.time ?? this.time));
  }

  plan() {
    const { time } = this;
    const ahead = this.stops.filter((stop) => stop.known <= time && stop.time > time);
    return ahead.slice(0, STOP_LETTERS.length);
  }

  draw() {
    const { records, time } = this;
    // How long trails and boardings last: enough to be seen at the chosen speed.
    const recently = Math.min(Math.max(1.5 * byId("speed").value, 20), 300) * SECOND;
    const [fleet, riders] = [records.fleetAt(time), records.ridersAt(time, recently)];
    const sites = records.sitesAt(time);
    const moment = { time, recently, fleet, riders, sites, chosen: fleet[this.vehicle], plan: this.plan() };
    byId("slider").value = time / SECOND;
    byId("slider").setAttribute("aria-valuetext", clock(time, true));
    this.panel.draw(moment);
    this.map.draw(moment);
  }
}

function showFailure(error) {
  byId("notice").hidden = false;
  byId("notice").textContent = `The map cannot be drawn. It needs a browser of 2023 or later, with WebGL turned on. (${error.message})`;
  console.error(error);
}

const ready = Records.read(JSON.parse(byId("scene").textContent)).then((records) => {
  byId("notice").hidden = true;
  return new Player(records);
}).catch(showFailure);
