"""What the tests on rigs share."""

import math
import signal
import time
from pathlib import Path

import yaml

from test.support.common import PLATOON


def weaving(speed, by, omega=0.8):
    return lambda t: speed + by * math.sin(omega * t)


def scenario(vehicles, **keys):
    tree = {"clock": "realtime", "use_sim_time": True, "rate": 25, "duration": math.inf}
    tree |= {"controller": {"type": "mrac_icl", "headway": 1.0, "standstill": 2}}
    Path("rig.yaml").write_text(yaml.safe_dump(tree | keys | {"vehicles": vehicles}))
    return *PLATOON, "run", "rig.yaml", "--out=a"


def external(prefix, **keys):
    topics = {name: f"/{prefix}/{name}" for name in ("speed", "acceleration", "radar", "command")}
    return {"external": True, "engaged": True, "radio": False, "topics": topics, **keys}


def ctrl_c(run):
    for process in run.family():
        process.send_signal(signal.SIGINT)
    return run.wait()


def usual_rig(probe, pair, prefix="a"):
    from geometry_msgs.msg import AccelStamped
    from nav_msgs.msg import Odometry

    from test.support.foreign_rigs import Stranger, filled, imu, sonar

    odometry = filled(Odometry, twist__twist__linear__x=lambda pair: pair.speed)
    feedback = {"speed": odometry, "acceleration": imu, "radar": sonar}
    command = f"/{prefix}/command", AccelStamped, lambda m: m.accel.linear.x
    return Stranger(probe, pair, {f"/{prefix}/{n}": make for n, make in feedback.items()}, command)


def on_the_wall_clock(probe, rig, stamps=lambda now: time.time_ns()):
    """It brakes when commands cease, as docs/hardware.md asks."""
    last = {"tick": time.monotonic(), "command": None, "count": 0}

    def tick():
        now = time.monotonic()
        if len(rig.commands) > last["count"]:
            last["command"], last["count"] = now, len(rig.commands)
        if last["command"]:
            if now > last["command"] + 0.8:
                rig.pair.command(-3)
            rig.pair.advance(now - last["tick"])
        last["tick"] = now
        rig.publish(stamps(now))

    probe.node.create_timer(0.04, tick)
