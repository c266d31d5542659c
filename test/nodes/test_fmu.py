"""A model in place of a car."""

import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZipFile

import pytest

from platoon_ros import InputError, load_scenario, read_trace
from platoon_ros.scenario.fmu import read_fmu

from test.support.common import summary_of
from test.support.rig_runs import scenario

pytestmark = pytest.mark.skipif(
    not (find_spec("fmpy") and find_spec("pythonfmu")), reason="needs FMU tools"
)

MODEL = """
from pythonfmu import Fmi2Causality as Is, Fmi2Slave, Fmi2Variability as Varies, Real

class Van(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.pedal = self.velocity = self.push = self.v0 = 0.0
        self.lag = 1.0
        self.register_variable(Real("pedal", causality=Is.input))
        for name in ("velocity", "push"):
            self.register_variable(Real(name, causality=Is.output))
        for name in ("lag", "v0"):
            self.register_variable(Real(name, causality=Is.parameter, variability=Varies.tunable))

    def exit_initialization_mode(self):
        self.velocity = self.v0

    def do_step(self, time, step):
        for _ in range(100):
            self.push += (self.pedal - self.push) / self.lag * step / 100
            self.velocity += self.push * step / 100
        return True
"""
NAMES = {"command": "pedal", "speed": "velocity", "acceleration": "push", "initial_speed": "v0"}
FIXED_STEP = """<fmiModelDescription fmiVersion="3.0" modelName="Van" instantiationToken="van">
<CoSimulation modelIdentifier="Van" fixedInternalStepSize="0.02"/>
<ModelVariables>
<Float64 name="time" valueReference="0" causality="independent"/>
<Float64 name="pedal" valueReference="1" causality="input" start="0"/>
<Float64 name="velocity" valueReference="2" causality="output" initial="exact" start="0"/>
</ModelVariables>
<ModelStructure><Output valueReference="2"/></ModelStructure>
</fmiModelDescription>"""
VAN = {"external": True, "engaged": True, "plant": "fmu", "fmu_start": {"lag": 0.45}}
VEHICLES = [{"tau": 0.2, "speed": 8}, VAN | {"fmu": NAMES | {"file": "Van.fmu"}}]


def build(model=MODEL, described=()):
    """`described` are replacements in the model's description, for what PythonFMU cannot say."""
    Path("van.py").write_text(model)
    subprocess.run([sys.executable, "-m", "pythonfmu", "build", "-f", "van.py"], check=True)
    with ZipFile("Van.fmu") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    text = files["modelDescription.xml"].decode()
    for pattern, replacement in described:
        text, found = re.subn(pattern, replacement, text)
        assert found
    with ZipFile("Van.fmu", "w") as archive:
        for name, data in (files | {"modelDescription.xml": text}).items():
            archive.writestr(name, data)


def in_unit(names, unit):
    return rf'(name="(?:{names})"[^>]*>\s*<Real)', rf'\1 unit="{unit}"'


def defined(unit, base):
    units = f'<UnitDefinitions><Unit name="{unit}"><BaseUnit {base}/></Unit></UnitDefinitions>'
    return "(<CoSimulation[^>]*/>)", rf"\1{units}"


@pytest.mark.ros
def test_the_lag_of_a_model_in_kilometres_an_hour_is_learnt(start, cli):
    kmh = defined("km/h", 'm="1" s="-1" factor="0.2777777777777778"')
    build(
        MODEL.replace("+= self.push", "+= 3.6 * self.push"), [in_unit("velocity|v0", "km/h"), kmh]
    )
    controller = {"type": "mrac_icl", "headway": 1.5, "standstill": 2, "feedback_timeout": 0.8}
    leader = {"profile": "sines", "terms": [[1, 1.5]]}
    command = scenario(
        VEHICLES, use_sim_time=False, controller=controller, leader=leader, duration=8
    )
    for key, value, cause in (
        ("speed", "velocty", "did you mean 'velocity'"),
        ("command", "push", "is no input"),
        ("file", "van.py", "is no usable FMU"),
    ):
        status, _, error = cli(*command[3:], f"--set=vehicles.1.fmu.{key}={value}")
        assert (status, cause in error, Path("a").exists()) == (2, True, False)
    assert start(*command).wait() == 0
    assert "rejoins" not in " ".join(summary_of("a")["notes"])
    assert read_trace("a")["speed"][0, 1] == pytest.approx(8, abs=0.05)
    found = summary_of("a")["vehicles"][1]
    assert found["tau_hat"] == pytest.approx(0.45, abs=0.08)
    assert found["late_spacing_error"] < 0.5


def test_a_command_in_percent_is_refused():
    build(described=[in_unit("pedal", "%"), defined("%", 'factor="0.01"')])
    car = load_scenario({"clock": "realtime", "vehicles": VEHICLES}).cars[1]
    with pytest.raises(InputError, match="pedal is in %, which cannot be converted to m/s2"):
        read_fmu(car.vehicle, 100)


def test_a_models_fixed_step_must_fill_the_period():
    with ZipFile("Van.fmu", "w") as archive:  # FMI 3, which PythonFMU cannot write
        archive.writestr("modelDescription.xml", FIXED_STEP)
        archive.writestr("binaries/x86_64-linux/Van.so", "")
        archive.writestr("binaries/aarch64-linux/Van.so", "")
    fmu = {"file": "Van.fmu", "command": "pedal", "speed": "velocity"}
    van = {"external": True, "plant": "fmu", "fmu": fmu}
    car = load_scenario({"clock": "realtime", "vehicles": [{"tau": 0.2}, van]}).cars[1]
    read_fmu(car.vehicle, 50)
    with pytest.raises(InputError, match=r"fixed steps of 0.02 s.* set rate to 50"):
        read_fmu(car.vehicle, 100)
