"""Every tuned number of the estimators, of `mrac_road` and of the guard.

Each has its unit, its source and its meaning. The sources are:

    logs   measured on production cars; docs/sensors.md has the table
    rule   a standard, physics or a convention of statistics
    check  chosen so that `platoon check` passes on its three cars
    ride   chosen for the jerk, the spacing error and the waves of docs/results.md

For a small car, a unit marked ·S shrinks with `controller.scale`, and one marked ·√S with its root.
Times and accelerations stay. The published laws keep their own numbers, which never change.
"""

from platoon_ros.control.safety.bounds import TYRES

# fmt: off

# Any test or filter
TICK = 0.1               #: s, check: between the runs of the slow filters and of the monitors
OUTLIER = 4.0            #: σ, rule: noise does not reach this far
NOISE_SAMPLES = 100      #: samples, rule: over which a sensor's noise is averaged
FLOAT_ROUNDING = 1e-6    #: share, rule: a smaller difference may be a float32's rounding
MANOEUVRING = 0.3        #: m/s², logs: an acceleration beyond a sensor's noise
HARDEST_BRAKING = TYRES  #: m/s², rule: what tyres give
STEEPEST = 2.0           #: m/s², rule: the most that a road pushes or pulls, at 20 %

# Our own motion
ROLLING = 0.1            #: m/s, check: below this the brakes may be holding the car
SPEED_BANDWIDTH = 2.0    #: rad/s, ride: at which the wheels correct the model's speed
FIRST_OFFSET = 10.0      #: 1/s², logs: an offset of 1 m/s², as a variance over that of 0.3 m/s
OFFSET_DRIFT = 0.025     #: 1/s³, ride: its drift, likewise; the wheels then correct at 0.7 rad/s
BLIND_DRIFT = 0.01       #: m²/s³, logs: of a speed that is only integrated
USUAL_SENSOR_LAG = 0.15  #: s, logs: of acceleration on a CAN bus, which is left in
SENSOR_LAG_PRIOR = 0.3   #: m²/s³, ride: the manoeuvring that shows half of a longer one
SENSOR_LAG_MEMORY = 100.0  #: s, ride: for which that is remembered
LOAD_BANDWIDTH = 2.0     #: rad/s, ride: at which the load is learnt under a good model
UNCERTAIN_RESPONSE = 0.11  #: s, ride: a deviation of the response time that halves that
NOMINAL_RESPONSE_STD = 0.3  #: s, logs: that deviation, under a law that has none
FIRST_GRADE = 0.5        #: m²/s⁴, rule: variance of an unknown road's resistance
GRADE_DRIFT = 0.01       #: m²/s⁵, logs: how fast it changes
LOAD_NOISE = 0.02        #: m²/s³, logs: the density of what hides it
ROAD_NOISE = 0.08        #: m²/s⁴, logs: variance of what a road adds to one tick
SETTLING = 1.5           #: s, check: within which any car has answered a command
TRANSIENT_UNCERTAINTY = 0.35  #: share, check: of a recent change, by which the model may be off
GAIN_UNCERTAINTY = 0.12  #: share, check: of what it gives, likewise
BACKWARDS = 0.02         #: m/s·√S, check: beyond noise, a car that goes backwards
SURELY_BACKWARDS = 0.3   #: m/s, check: the same, whatever the noise
REVERSING = 1.5          #: m/s·√S, check: faster than this backwards, the speed's sign is wrong

# The target
GAP_NOISE = (0.1, 0.04, 1.0)  #: m·S, logs: at first, of the best radar, and the coarsest step
RATE_NOISE = (0.1, 0.035, 0.0)  #: m/s·√S, logs: the same of the relative speed
RATE_BIAS = 0.08         #: m/s·√S, logs: deviation of its bias at first
BIAS_AGEING = 1e-7       #: m²/s³, ride: how fast that changes in a good radar
WANDER_MEMORY = 20.0     #: s, logs: for which a camera's worse drift is remembered
WANDER_TIME = 4.0        #: s, logs: for which one such error lasts
WANDER_WINDOW = 0.6      #: s, logs: over which the gap is averaged to see it
CALM_WANDER = 0.05       #: m²/s³·S, logs: less of it is a radar's noise
CAMERA_NOISE = 0.15      #: m·S and m/s·√S, logs: more in both is no radar's
#: windows, logs: the weight of that first guess, for a camera and a radar
WANDER_PRIOR_WEIGHTS = (3.0, 16.0)
RATE_ERROR = 2.0         #: m/s·√S, logs: by which the relative speed may go wrong at once
MOST_WANDER = 5.0        #: m²/s³·S, logs: more of it is the gap's own drift
RADAR_TICK = 0.05        #: s, ride: quicker samples are averaged
STEP_PULL = 0.2          #: share, ride: by which a gap is drawn to its step's middle
COARSE_DELAY = 0.15      #: s, logs: by which a gap in coarse steps may be stale
LINK_NOISE = 2e-6        #: m²/s³, ride: of the speed that even a perfect link gives
LINK_DRIFT = 1e-7        #: m²/s⁵, ride: of the error in its acceleration
LINK_LEAP = 0.5          #: m/s², check: a change between messages that is no noise
LONGEST_HOLD = 0.5       #: s, rule: the usual `link_timeout`
OVERDUE = 0.15           #: s, check: the age from which a message of a 10 Hz link is missed
LINK_DELAY = 0.12        #: s, logs: deviation of its delay at first
LONGEST_LINK_DELAY = 1.0  #: s, rule: the most that is learnt
DELAY_AGEING = 2e-7      #: s²/s, ride: how fast it changes
MANOEUVRE = 0.04         #: m²/s⁵, ride: of an unheard target's acceleration, in calm traffic
FIRST_MANOEUVRE = 0.25   #: m²/s⁴, logs: variance of that acceleration, when it is first seen
DRIFT_ALLOWANCE = 1.0    #: σ, rule: innovations beyond this add up...
DRIFT_LIMIT = 8.0        #: σ, rule: ...to this in a manoeuvre, and by noise once in some days
ONSET = 0.15             #: s, check: a manoeuvre began this long before they did
SUDDEN_ACCELERATION = 3.0  #: m/s², logs: the mean acceleration that a gap alone may show at once
IGNORED_DEVIATIONS = 1.5  #: σ, logs: of a rough estimate, which are not braked for
HARDEST_CHANGE = 12.0    #: m/s², rule: the most by which two cars' accelerations differ
STALE_MANOEUVRE = 1.0    #: m/s², logs: at which a relative speed that is held grows stale

# Which readings are the target's
NEW_TARGET = 3.0         #: m·S, rule: a gap that leaps by more is another car's
GAP_LEAP = 1.0           #: m·S, logs: a track's reflection moves this far on one car
RADAR_HOLD = 0.2         #: s, logs: between the samples of a slow radar
CONFIRM_SAMPLES = 3      #: samples, check: make a target of a ghost...
CONFIRM_TIME = 0.11      #: s, check: ...if they span this...
CONFIRM_WAIT = 0.25      #: s, check: ...and so does any reading that lasts this long
USUAL_RATE = 10.0        #: m/s·√S, logs: deviation of a new target's relative speed
KNOWN_RATE = 0.5         #: m/s·√S, check: a gap alone must give it this well
COASTING_TIME = 1.0      #: s, logs: for which dead reckoning stands in for the radar
MEMORY = (3.0, 10.0, 20.0)  #: s, logs: of a target that has vanished; if slow; if still heard
VANISHING_DISTANCE = 40.0  #: m·S, rule: it is slow until it can have gone this far
FIRST_WAIT = 0.4         #: s, check: for the first target of all
SIGHTING = 0.4           #: s, check: from when a standing car comes into range until we brake
FROZEN_AFTER = 0.5       #: s, logs: a noisy reading that stands still for this long...
FROZEN_SAMPLES = 10      #: samples, logs: ...and for this many, is frozen
NOISY_SHARE = 0.25       #: share, rule: of samples that turn back, under noise of a step or more
FROZEN_GAP = 1.5         #: m·S, check: so is any that the estimate has left by this...
FROZEN_RATE = 1.0        #: m/s·√S, check: ...or by this
PLACEHOLDER = 100.0      #: m·S, logs: a fixed gap from here on, with ν = 0, means "no target"

# The powertrain's fit
LONGEST_DEAD_TIME = 1.0  #: s, logs
WEAKEST_GAIN, STRONGEST_GAIN = 0.5, 2.0  #: rule: the range of `gain_initial`
USUAL_LAG, USUAL_DEAD_TIME = 0.4, 0.12  #: s, ride: started lower, a slow car would look weak
LAG_PRIOR, OWN_LAG_PRIOR = 0.28, 0.12  #: s, logs: deviation that both paths share, and each own
GAIN_PRIOR, OWN_GAIN_PRIOR = 0.1, 0.1  #: logs: likewise
DEAD_TIME_PRIOR = 0.12   #: s, logs
OFFSET_PRIOR, DRAG_PRIOR = 1.0, 3e-4  #: m/s² and 1/m, logs
MUCH_POWER = 6.0         #: W/kg, rule: from here on a shortfall may be the engine's limit
FIT_TICK = 0.05          #: s, ride: between samples
FIT_BANDWIDTH = 5.0      #: rad/s, ride: of the filter on each
FIT_SETTLING = 1.0       #: s, check: after invalid data, until the model has caught up
CORRELATION_TIME = 1.0   #: s, logs: of the model's error
ERROR_MEMORY = 4.0       #: s, ride: over which its size is averaged
LEAST_ERROR = 0.002      #: m/s², ride: a floor on that
MODEL_ERROR_SHARE = 0.3  #: share, ride: of an error that is the model's, though the fit is in doubt
LINEARISATION_SHARE = 0.1  #: share, ride: of that doubt, which linearising adds to the noise
EXCITED = 0.05           #: m/s², ride: a change of acceleration that noise does not cause...
EXCITED_BAND = (0.3, 2.0)  #: rad/s, ride: ...within this band
EXCITED_FOR = 2.0        #: s, ride: learning goes on for this long after one
AGEING, AGEING_WITH_ERROR = 2e-7, 0.1  #: 1/s, ride: variance gained, and per squared error
OFFSET_AGEING, OFFSET_AGEING_WITH_ERROR = 1e-6, 0.03  #: 1/s, ride: the same of the offset
UNDO_TIME = 1.5          #: s, check: of learning that a fault takes back, at least
CONVERGED_WITHIN, CONVERGED_SHARE = 0.01, 0.05  #: s, and a share; rule: what `converged` means

# `mrac_road`
QUICKEST = 0.08          #: s, ride: the shortest time in which a is brought to a_p
STIFFEST = 1.0           #: s, ride: the error's poles are the paper's up to this headway
SMOOTHING, MOST_SMOOTHING = 0.15, 0.06  #: ride: of a_p, as a share of the headway left, and in s

# Speed against the accelerometer
MOTION_LIMIT = 1.5       #: m²/s·S, logs: the evidence that names a fault; a 12 % hill gives 1
MOTION_MOST = 5.0        #: m²/s², rule: the most evidence a second, so that no glitch suffices
MOTION_LEAK = 0.02       #: m²/s², logs: what a healthy car gives
SENSOR_LAG = 0.35        #: s, logs: by which acceleration may lag speed
HILL_INNOVATION = 0.65   #: m/s, logs: the innovation that a sudden 12 % hill causes
SETTLED = 1.25           #: rule: the innovation's variance, once the first offset is known
BLAME_MEMORY = 4.0       #: s, check: over which the witness is heard
GRAVITY_LEFT_IN = 6.0    #: m/s², rule: a larger offset is no slope

# The car against its commands
SHORTFALL_LIMIT = 3.0    #: σ, rule: a shortfall beyond this...
PERSISTENCE = 0.4        #: s, check: ...for this long

# Radar against V2V
CROSS_BAND = (1.0, 3.0)  #: rad/s, check: below it lies bias, and above it noise
CROSS_MEMORY = 1.0       #: s, check: of the mean squares
DISAGREE = 0.25          #: m/s·√S, check: their root, in a dispute
CROSS_NOISE = 2.0        #: 1/s², rule: what the gap's variance adds to them at most
SLIGHTLY_LATE = 0.02     #: share, logs: of a motion's square, which a radar 0.1 s late adds
MOST_LINK_DELAY = 12     #: ticks, rule: of a link that is sound
LEAST_LATE, MOST_LATE = 4, 25  #: ticks, check: the delays of a radar that are looked for
LATE_FIT = 4.0           #: times, check: by which lateness must fit better
LATE_LIMIT = 0.8         #: s, check: for this long
WRONG_LIMIT = 2.5        #: s, check: of disagreement until the link is named
CLEARING_TIME = 3.0      #: s, check: of agreement on real manoeuvres, which clears either
#: share, check: for which calm agreement counts, so a minute clears a link
CALM_AGREEMENT_SHARE = 0.04
SETTLE_DISPUTE = 2.0     #: s, check: of agreement that ends a dispute
LINK_HEED_TIME = 4.5     #: s, check: braking that a wrong link announces still counts this long
LINK_LAG = 0.25          #: s, check: an unseen target brakes this much sooner than we hear of it
RECKONING_CORRECTION = 0.3  #: m/s², check: at which radar corrects the link's own reckoning
SAME_EVENT = 3.0         #: s, check: a new sender and a new target within this are one car

# Modes
LINK_PROBATION = 2.0     #: s, ride: a link must hold this long; a shorter silence widens no gap
RELAPSE_TIME = 32.0      #: s, ride: a failure this soon doubles that, up to this
DEAD_TIME_COST = 2.4     #: s/s, ride: headway that radar alone needs for a learnt dead time
NEAR, NEAR_SPEED = 2.0, 1.5  #: m·S and m/s·√S, check: a new target this near the gap is the law's
FAR = 7.5                #: m·S, check: a larger spacing error, or a quarter of the gap, is not
CRITICAL_TIME_GAP = 0.3  #: s, check: a time gap that the law opens at once
ARRIVED_SPEED = 0.4      #: m/s·√S, check: an approach ends within this
AT_REST = 0.15           #: m/s·√S, check: the brake may hold from here...
CLOSE = 0.8              #: m·S, check: ...this near the standstill gap
CRUISE_MARGIN = 0.15     #: m/s², ride: by which cruise and following must differ to change places

# The planner
RESERVE = 0.8            #: share, check: of ISO 15622's limits, as a car may give more than asked
MAX_PLANNED_ACCELERATION = 1.8  #: m/s², rule: the most that it accelerates at any speed
PLANNED_BRAKING = 1.5    #: m/s², check: what it aims at
RETUNING = 2.0           #: s, rule: in which gains that are changed reach their new values
COMFORTABLE, FIRM = 2.5, 2.9  #: m/s², check: the most without need, and to arrive softly
MARGIN = 1.08            #: times, check: the braking that is just enough
GENTLE_JERK, FIRM_JERK = 1.5, 8.0  #: m/s³, check
CLOSING_GAIN, SPEED_GAIN = 0.9, 0.5  #: 1/s, check: towards the gap, and towards the set speed
APPROACH_LEAD_TIME = 0.6  #: s, check: braking ends this long before the gap is reached...
APPROACH_TAIL = 0.1      #: s²/m, check: ...and this much longer with the target's speed
MAX_CLOSING_SPEED = 4.6  #: m/s·√S, check: the most that it gains on a target without a set speed
CEILING_RISE = 0.025     #: m/s²·√S, ride: at which that comes back once the target has sped up
OPENING, OPENING_TIME = 1.5, 3.0  #: m/s·√S and s, check: how fast a short gap is opened
CRAWLING = 3.0           #: m/s·√S, check: the end of a stop
HOLDING_BRAKE = 1.5      #: m/s², check: holds on 15 %
GRIP_RATE = 1.0          #: m/s³, check: at which it comes on, unless the car has hill hold
GRIP_LAG = 0.8           #: s, check: on a slower car it comes on more slowly
SOFT_STOP = 0.3          #: s, check: in which the last of the speed is taken off
LAUNCH, LAUNCH_TIME = 2.5, 1.5  #: m/s²·√S and s, check: the push that meets an unknown hill

# The bounds that the safety filter is given
ANY_LAG, ANY_DEAD_TIME = (0.0, 0.8), (0.0, 0.3)  #: s, logs: of a car of which nothing is known
ANY_GAIN = (0.8, 1.2)    #: logs: likewise
ANY_SPEED_ERROR, ANY_WHEEL_SLIP = 0.03, 0.15  #: shares, rule: of worn tyres, and under ABS
ANY_SPEED_FLOOR = 0.5    #: m/s·√S, logs: up to which wheels may read 0
FIRST_SPEED_NOISE = 0.1  #: m/s·√S, logs: the most by which their first readings are off
ANY_GAP_ERROR, ANY_RATE_ERROR = 1.0, 5.6  #: m·S and m/s·√S, logs: a camera's, beyond a radar's
ANY_RADAR_DELAY = 0.1    #: s, logs: of a production radar
DELAY_PRIORS = (0.5, 0.3, 0.06, 0.3)  #: s, s, share and m/s, logs: deviations in `RadarDelay`
RADAR_TRIAL = 3.0        #: s, logs: in which a radar shows its errors
NARROWING = 0.03         #: share, ride: of the way that a bound on it narrows in a tick
FAULT_MEMORY = 60.0      #: s, rule: for which a ghost or a drop-out is held against it
RATIO_PRIOR, SCALE_DRIFT = 0.03, 0.002  #: shares, logs: of two speedometers, at first and always
BOUND_DEVIATIONS = 3.0   #: σ, rule: by which a bound lies off its estimate
MISFIT = 0.02            #: share, ride: that it adds, as no car is the model
REFUTING_SHARE = 0.1     #: share, logs: by which learning must miss a bound, to prove it wrong
MISFIT_SCALE = 0.15      #: m/s², logs: a misfit of this much adds the whole estimate to that
REFUTING_TIME = 6.0      #: s, logs: of learning for which it must
WIDENING = 0.02          #: s/s and 1/s, ride: at which a bound follows an estimate that wanders
CLAIM_MEMORY = 30.0      #: s, rule: for which a learnt bound is held against the car
SLOPE_MEMORY = 10.0      #: s, ride: over which the road is averaged
STEEPENING = 0.1         #: m/s³, logs: at which a slope is taken to grow
LEAST_BRAKING = 0.1      #: m/s², rule: is taken to be left on any hill
CLEARANCE = 0.25         #: share, rule: of the standstill gap, which the filter keeps in hand

# The headway at which it stays idle
MANOEUVRE_RESERVE = 0.02  #: s, ride: of margin, which ordinary traffic uses up
NOISE_RESERVE = 0.6      #: share, logs: of a radar's error bounds, by which its readings swing
SLIP_RESERVE = 0.05      #: s, ride: more of it under promises, which go by wheels that may slip
UNHEARD_RESERVE = 0.2    #: s, check: more of it, behind a car without a radio
WEAKER_RESERVE = 0.15    #: share, check: of what weaker brakes cost, likewise
MISSED_SAMPLES = 2       #: samples, rule: in a row, of a radar that misses any
RARE_SILENCE = 3.5       #: σ, ride: a beacon's age that one step in a thousand exceeds
LOSS_MEMORY = 40.0       #: s, ride: over which those ages are averaged
MARGIN_TIME, MARGIN_SMOOTHING = 0.8, 0.2  #: s, check: in which a margin may run out; of its noise
NEW_TARGET_SHORTFALL = 4.0  #: s, check: of margin, which is presumed until a new target is known
KEEPING_BRAKING = 2.8    #: m/s², check: the most that is spent on keeping it
MAX_SPEED_LOSS = 2.0     #: m/s·√S, ride: the most that a string loses while its safe gaps open

# Emergencies
KEPT_CLEAR = (0.75, 0.6)  #: share, check: of the standstill gap, which is defended; at a crawl
LEAST_ROOM = 0.05        #: m·S, rule: is taken to be left even where none is
LEAST_EMERGENCY_ROOM = 0.2  #: m·S, check: the same before an emergency, which must gain this
BRAKE_SHARE = 0.7        #: share, check: of the brakes, whose need is an emergency
BRAKING_RESERVE = 1.3    #: times, check: the braking that is just enough, in one
HARD_BRAKING = 3.5       #: m/s², check: a target that brakes so leaves no time to learn
CALM_TIME = 0.5          #: s, check: an emergency ends when half its threshold has sufficed so long
ANY_SPEED = 100.0        #: m/s, rule: stands in for an unknown speed, so that only ν counts

# Platoons
NEAR_HEADWAY, NEAR_GAP = 0.05, 1.5  #: s and m·S, check: closing up and opening end within these
FALLEN_BEHIND = 30.0     #: m·S, check: the spacing error at which a member has
HEADWAY_RAMP_TIME = 1.5  #: s, ride: with which a change of headway begins; it ends over four times
RELEASE = 0.6            #: share, ride: of `headway_rate`, at which the headway shortens
