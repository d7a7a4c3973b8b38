"""Relaxed contact problems taken from MuJoCo's simulations of a quadruped and a stack of boxes.

With elliptic cones, MuJoCo's forces solve the relaxation for W = JM⁻¹J' + R, where R is diagonal.
"""

import time

import mujoco
import numpy as np

_WORLD = """<mujoco>
<option cone="elliptic" solver="Newton" tolerance="1e-12" jacobian="dense" timestep="0.002"/>
<default><geom friction="0.7"/><joint damping="0.5" armature="0.01"/></default>
<worldbody><geom type="plane" size="5 5 1"/>{bodies}</worldbody>{more}</mujoco>"""
_LEG = """<body pos="{x} {y} 0">
<joint name="roll{k}" axis="1 0 0"/><joint name="hip{k}" axis="0 1 0"/>
<geom type="capsule" fromto="0 0 0 -0.1 0 -0.17" size="0.025" contype="0" conaffinity="0"/>
<body pos="-0.1 0 -0.17"><joint name="knee{k}" axis="0 1 0"/>
<geom type="capsule" fromto="0 0 0 0.1 0 -0.17" size="0.015" contype="0" conaffinity="0"/>
<geom type="sphere" pos="0.1 0 -0.17" size="0.025"/></body></body>"""


def quadruped():
    """It sways on its four feet, under position control of its twelve joints."""
    corners = [(x, y) for x in (-0.25, 0.25) for y in (-0.12, 0.12)]
    legs = "".join(_LEG.format(x=x, y=y, k=k) for k, (x, y) in enumerate(corners))
    trunk = f'<body pos="0 0 0.365"><freejoint/><geom type="box" size="0.3 0.1 0.04"/>{legs}</body>'
    joints = [f"{name}{k}" for k in range(4) for name in ("roll", "hip", "knee")]
    motors = "".join(f'<position joint="{joint}" kp="80"/>' for joint in joints)

    def drive(data, t):
        data.ctrl[:] = np.tile(
            [0.1 * np.sin(4.0 * t), 0.1 * np.sin(3.0 * t), 0.1 * np.sin(5.0 * t)], 4
        )

    return _WORLD.format(bodies=trunk, more=f"<actuator>{motors}</actuator>"), drive


def stack():
    """Ten boxes, each a little smaller than the one below, with a varying push on the top one."""
    box = '<body pos="0 0 {z}"><freejoint/><geom type="box" size="{a} {a} 0.05"/></body>'
    boxes = "".join(box.format(z=0.05 + 0.1 * k, a=0.2 - 0.01 * k) for k in range(10))

    def drive(data, t):
        data.xfrc_applied[-1, :2] = 15.0 * np.sin(5.0 * t), 10.0 * np.sin(3.0 * t)

    return _WORLD.format(bodies=boxes, more=""), drive


def simulate(scene, steps: int, settling: int = 100):
    """Yield each step's W, q, mu and ids, MuJoCo's forces, and the seconds of its Newton solver."""
    xml, drive = scene
    model = mujoco.MjModel.from_xml_string(xml)
    data = mujoco.MjData(model)
    for k in range(settling + steps):
        drive(data, data.time)
        for stage in ("Position", "Velocity", "Actuation", "Acceleration"):
            getattr(mujoco, f"mj_fwd{stage}")(model, data)
        began = time.perf_counter()
        mujoco.mj_fwdConstraint(model, data)
        seconds = time.perf_counter() - began
        if k >= settling and data.nefc:
            yield _problem(model, data), data.efc_force.copy(), seconds
        mujoco.mj_step(model, data)


def _problem(model, data) -> tuple:
    J = data.efc_J.reshape(data.nefc, model.nv)
    response = np.empty_like(J)
    mujoco.mj_solveM(model, data, response, J)
    W, contacts = J @ response.T, data.contact
    active = contacts.efc_address >= 0
    pairs = contacts.geom[active] @ [model.ngeom, 1]
    ordinal = [np.count_nonzero(pairs[:k] == pair) for k, pair in enumerate(pairs)]
    W = 0.5 * (W + W.T) + np.diag(data.efc_R)
    return W, data.efc_b.copy(), contacts.friction[active, 0].copy(), 64 * pairs + ordinal
