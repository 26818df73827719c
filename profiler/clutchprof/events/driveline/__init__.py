"""Works out the clutch's torque in one window, and decides when it is open, slipping or locked.

`read_driveline` is the way in. Its steps, each in a file of its own:

    _speeds, _lag      choose the speed signals and take out their lag
    _controls          read the pedal, the brake and the gear
    _torque, _engine   read the reported torque, and turn it into spare torque
    _engine_load       find the accessories' load, and judge work at a standstill with _standing
    _evidence          turn every signal into a cost for each state, with _lock_costs
    _states            find the cheapest sequence of states
    _locks, _gears     read each lock's ratio, and find slip under load within it

`with_motion` then compares the torque with the vehicle's acceleration (_motion, _wheels), which
gives the mass (_agreement). `calibrate` joins that with the engine's free revs, which gives the
torque's gain. All that is learnt passes on as a `Learnt`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
