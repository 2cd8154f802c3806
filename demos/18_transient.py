"""A half-sine pulse on a damped beam, and the accuracy of the time stepping for a released mode."""

import numpy as np

import dofem
from study import beam, panels, run

PULSE = {"type": "force", "at": 0.5, "value": "1e6*sin(pi*t/1e-3)*step(1e-3 - t)"}


def main(study):
    case, rows = beam("timoshenko", "linear"), []
    frequency = dofem.solve(case.updated({"analysis": {"type": "modal", "modes": 1}})).frequencies[0]
    for steps in study.each((25, 50, 100, 200)):
        analysis = {"type": "transient", "time_step": 1 / frequency / steps, "end_time": 1 / frequency}
        released = case.updated({"loads": [], "analysis": analysis | {"initial_mode": 1, "initial_amplitude": 1e-3}})
        history = dofem.solve(released).history
        error = np.abs(history["w_at_0.5"] / 1e-3 - np.cos(2 * np.pi * frequency * history["t"])).max()
        energy = history["kinetic_energy"] + history["strain_energy"]
        rows.append({"steps": steps, "error": error, "energy_drift": np.ptp(energy) / energy[0]})
    study.table(rows)

    figure, axes = panels(1, 1, (9, 4.2))
    analysis = {
        "type": "transient",
        "time_step": 1e-4 if study.quick else 2e-5,
        "end_time": 0.015,
        "damping": {"mass": 200},
    }
    for model, order in study.each((("timoshenko", 1), ("timoshenko", "linear"), ("plane", "linear"))):
        mesh = {"tolerance": 1e-3} if model == "plane" else {}
        history = dofem.solve(
            beam(model, order).updated({"loads": [PULSE], "analysis": analysis, "mesh": mesh})
        ).history
        label = f"{model}, {'local' if order == 1 else 'linear profile'}"
        axes.plot(1e3 * history["t"], 1e3 * history["w_at_0.5"], "--" if model == "plane" else "-", label=label)
    axes.set(xlabel="t [ms]", ylabel="mid-span w [mm]", title="A pulse of 1 MN and 1 ms on a clamped beam")
    axes.legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
