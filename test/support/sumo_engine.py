"""`Controller`s on SUMO's realistic engine, in one process. Needs the extra `sumo`."""

from dataclasses import replace

import numpy as np

import platoon_ros
from platoon_ros.world.sumo_road import SumoRoad

from test.support.waves import TONES, growth, platoon

NOISE = [0.02, 0.05, 0.1, 0.1]


def drive_in_sumo(headway, seed, omega, followers=4):
    """Return time, and each vehicle's acceleration. The link is 0.1 s late, the radar at 20 Hz."""
    changes = platoon([{"tau": 0.2, "length": 4}] * (followers + 1), headway, seed, omega)
    scenario = platoon_ros.load_scenario("noisy_sines", changes)
    leader, *rest = scenario.cars
    road = SumoRoad(
        [leader, *(replace(c, vehicle=replace(c.vehicle, sumo_engine="realistic")) for c in rest)]
    )
    controllers = [
        platoon_ros.Controller(scenario.settings["controller"], hill_hold=True) for _ in rest
    ]
    time = np.arange(scenario.steps) / 100
    planned = np.gradient(np.interp(time, leader.speed_trace.time, leader.speed_trace.speed), time)
    noise = np.random.default_rng(seed).normal(0, NOISE, (len(time), followers + 1, 4)).tolist()
    radars, beacons, log = [{}] * followers, [], []
    for k, now in enumerate(time.tolist()):
        bodies, commands = road.bodies, [planned[k]]
        beacons.append([platoon_ros.Beacon(now, bodies[0].acceleration + noise[k][0][1])])
        for i, (ahead, own, controller) in enumerate(
            zip(bodies, bodies[1:], controllers, strict=False)
        ):
            speed, a, gap, nu = noise[k][i + 1]
            if k % 5 == 0:
                gap, nu = gap + ahead.position - 4 - own.position, nu + ahead.speed - own.speed
                radars[i] = {"gap": gap, "relative_speed": nu}
            motion = {"speed": own.speed + speed, "acceleration": own.acceleration + a}
            out = controller.step(
                now, **motion, **radars[i], v2v=beacons[k - 10][i] if k >= 10 else None
            )
            commands.append(out.command)
            beacons[k].append(out.v2v)
        log.append([body.acceleration for body in bodies])
        road.step(commands)
    road.close()
    return time, np.array(log)


def growth_in_sumo(headway, seed):
    return max(growth(*drive_in_sumo(headway, seed, omega), omega) for omega in TONES)
