"""Every tuned number of the estimators, of `mrac_road` and of the guard.

Each has its unit, its source and its meaning. The sources are:

    logs   measured on production cars; docs/sensors.md has the table
    rule   a standard, physics or a convention of statistics
    check  chosen so that `platoon check` passes on its three cars
    hills  chosen for the learnt gain on other hills than those of docs/results.md
    ride   chosen for the jerk, the spacing error and the waves of docs/results.md

For a small car, a unit marked ·S shrinks with `controller.scale`, and one marked ·√S with its root.
Times and accelerations stay. The published laws keep their own numbers, which never change.
"""

from platoon_ros.control.safety.bounds import TYRES

# fmt: off

# Any test or filter
TICK = 0.1               #: s, check: sample period of the slow filters and of the monitors
OUTLIER = 4.0            #: σ, rule: a larger deviation is not noise
NOISE_SAMPLES = 100      #: samples, rule: over which a sensor's noise is averaged
FLOAT_ROUNDING = 1e-6    #: share, rule: a smaller difference may be a float32's rounding
MANOEUVRING = 0.3        #: m/s², logs: an acceleration that exceeds sensor noise
HARDEST_BRAKING = TYRES  #: m/s², rule: what tyres give
STEEPEST = 2.0           #: m/s², rule: the largest acceleration due to grade, at 20 %

# Our own motion
ROLLING = 0.1            #: m/s, check: below this the brakes may be holding the car
SPEED_BANDWIDTH = 2.0    #: rad/s, ride: at which the wheels correct the model's speed
FIRST_OFFSET = 10.0      #: 1/s², logs: initial offset variance, (1 m/s²)² / (0.3 m/s)²
OFFSET_DRIFT = 0.025     #: 1/s³, ride: its process noise; the wheels then correct at 0.7 rad/s
BLIND_DRIFT = 0.01       #: m²/s³, logs: process noise of a dead-reckoned speed
USUAL_SENSOR_LAG = 0.15  #: s, logs: of acceleration on a CAN bus; it is not compensated
SENSOR_LAG_PRIOR = 0.3   #: m²/s³, ride: excitation after which half of a longer lag is learnt
SENSOR_LAG_MEMORY = 100.0  #: s, ride: forgetting time of that fit
LOAD_BANDWIDTH = 2.0     #: rad/s, ride: of the load estimate, with an accurate model
UNCERTAIN_RESPONSE = 0.11  #: s, ride: standard deviation of response time that halves that
NOMINAL_RESPONSE_STD = 0.3  #: s, logs: that deviation, if the law estimates none
FIRST_GRADE = 0.5        #: m²/s⁴, rule: variance of an unknown road's resistance
GRADE_DRIFT = 0.01       #: m²/s⁵, logs: its process noise
GRADE_RATE_DRIFT = 0.03  #: m²/s⁷, hills: that of its rate of change...
CALM_SWING = 0.7         #: m/s², hills: a change of the drive that halves what that learns
GRADE_RATE_TIME = 10.0   #: s, hills: ...which fades in this time
LOAD_NOISE = 0.02        #: m²/s³, logs: noise density of its measurement
ROAD_NOISE = 0.08        #: m²/s⁴, logs: variance that road roughness adds to one tick
SETTLING = 1.5           #: s, check: any car responds to a command within this
TRANSIENT_UNCERTAINTY = 0.35  #: share, check: model error per recent change of acceleration
GAIN_UNCERTAINTY = 0.12  #: share, check: model error per modelled acceleration
BACKWARDS = 0.02         #: m/s·√S, check: a reverse speed this far beyond noise is real
SURELY_BACKWARDS = 0.3   #: m/s, check: a reverse speed that is real at any noise level
REVERSING = 1.5          #: m/s·√S, check: faster than this backwards, the speed's sign is wrong

# The target
GAP_NOISE = (0.1, 0.04, 1.0)  #: m·S, logs: initial σ, the best radar's σ, coarsest resolution
RATE_NOISE = (0.1, 0.035, 0.0)  #: m/s·√S, logs: the same of the relative speed
RATE_BIAS = 0.08         #: m/s·√S, logs: initial standard deviation of its bias
BIAS_AGEING = 1e-7       #: m²/s³, ride: process noise of that bias in a good radar
WANDER_MEMORY = 20.0     #: s, logs: averaging time of a camera's faster bias drift
WANDER_TIME = 4.0        #: s, logs: correlation time of that bias
WANDER_WINDOW = 0.6      #: s, logs: the gap is averaged over this to measure the drift
CALM_WANDER = 0.05       #: m²/s³·S, logs: a smaller drift counts as radar noise
CAMERA_NOISE = 0.15      #: m·S and m/s·√S, logs: more noise in both signals indicates a camera
#: windows, logs: weight of the initial drift estimate, for a camera and for a radar
WANDER_PRIOR_WEIGHTS = (3.0, 16.0)
RATE_ERROR = 2.0         #: m/s·√S, logs: largest sudden error of the relative speed
MOST_WANDER = 5.0        #: m²/s³·S, logs: drift beyond this is attributed to the gap
RADAR_TICK = 0.05        #: s, ride: quicker samples are averaged
STEP_PULL = 0.2          #: share, ride: pull of a quantised gap towards its interval's middle
COARSE_DELAY = 0.15      #: s, logs: possible delay of a coarsely quantised gap
LINK_NOISE = 2e-6        #: m²/s³, ride: process noise of the target's speed, even with a link
LINK_DRIFT = 1e-7        #: m²/s⁵, ride: process noise of the error in the link's acceleration
LINK_LEAP = 0.5          #: m/s², check: a larger change between messages is not noise
LONGEST_HOLD = 0.5       #: s, rule: the usual `link_timeout`
OVERDUE = 0.15           #: s, check: the age from which a message of a 10 Hz link is missed
LINK_DELAY = 0.12        #: s, logs: initial standard deviation of the link's delay
LONGEST_LINK_DELAY = 1.0  #: s, rule: upper limit of the delay estimate
DELAY_AGEING = 2e-7      #: s²/s, ride: process noise of that delay
MANOEUVRE = 0.04         #: m²/s⁵, ride: process noise of target acceleration without a link
FIRST_MANOEUVRE = 0.25   #: m²/s⁴, logs: variance of that acceleration, when it is first seen
DRIFT_ALLOWANCE = 1.0    #: σ, rule: CUSUM allowance for the innovations
DRIFT_LIMIT = 8.0        #: σ, rule: CUSUM limit; noise alone reaches it once in some days
ONSET = 0.15             #: s, check: a manoeuvre starts this long before its innovations do
SUDDEN_ACCELERATION = 3.0  #: m/s², logs: largest acceleration inferred at once from a gap alone
IGNORED_DEVIATIONS = 1.5  #: σ, logs: dead band on uncertain estimates, to avoid false braking
HARDEST_CHANGE = 12.0    #: m/s², rule: the most by which two cars' accelerations differ
STALE_MANOEUVRE = 1.0    #: m/s², logs: assumed acceleration while a relative speed is held

# Which readings are the target's
NEW_TARGET = 3.0         #: m·S, rule: a gap that leaps by more is another car's
GAP_LEAP = 1.0           #: m·S, logs: largest jump of the reflection point on one car
RADAR_HOLD = 0.2         #: s, logs: between the samples of a slow radar
CONFIRM_SAMPLES = 3      #: samples, check: needed to confirm a new target...
CONFIRM_TIME = 0.11      #: s, check: ...if they span this...
CONFIRM_WAIT = 0.25      #: s, check: ...or else any reading that lasts this long
USUAL_RATE = 10.0        #: m/s·√S, logs: deviation of a new target's relative speed
KNOWN_RATE = 0.5         #: m/s·√S, check: largest σ of ν from gaps alone that confirms a target
COASTING_TIME = 1.0      #: s, logs: for which dead reckoning stands in for the radar
MEMORY = (3.0, 10.0, 20.0)  #: s, logs: a lost target is kept: by default; if slow; if on V2V
VANISHING_DISTANCE = 40.0  #: m·S, rule: it counts as slow until it has travelled this far
FIRST_WAIT = 0.4         #: s, check: time allowed for acquiring the first target
SIGHTING = 0.4           #: s, check: from when a standing car comes into range until we brake
FROZEN_AFTER = 0.5       #: s, logs: a noisy reading that stands still for this long...
FROZEN_SAMPLES = 10      #: samples, logs: ...and for this many, is frozen
NOISY_SHARE = 0.25       #: share, rule: of samples that reverse, if noise exceeds the resolution
FROZEN_GAP = 1.5         #: m·S, check: so is a held gap this far from the estimate...
FROZEN_RATE = 1.0        #: m/s·√S, check: ...or a held relative speed this far
PLACEHOLDER = 100.0      #: m·S, logs: a fixed gap from here on, with ν = 0, means "no target"

# The powertrain's fit
LONGEST_DEAD_TIME = 1.0  #: s, logs
WEAKEST_GAIN, STRONGEST_GAIN = 0.5, 2.0  #: rule: the range of `gain_initial`
USUAL_LAG, USUAL_DEAD_TIME = 0.4, 0.12  #: s, ride: started lower, a slow car would look weak
LAG_PRIOR, OWN_LAG_PRIOR = 0.28, 0.12  #: s, logs: prior σ, common to both paths and of each
GAIN_PRIOR, OWN_GAIN_PRIOR = 0.1, 0.1  #: logs: likewise
DEAD_TIME_PRIOR = 0.12   #: s, logs
OFFSET_PRIOR, DRAG_PRIOR = 1.0, 3e-4  #: m/s² and 1/m, logs
DEAD_BAND_PRIOR = 0.035  #: m/s², ride: its prior σ
DEAD_BANDS = (-0.03, 0.5)  #: m/s², ride: its bounds; one at 0 would bias the gain of most cars
MUCH_POWER = 6.0         #: W/kg, rule: above this, a shortfall may be the engine's power limit
WITHHELD_PRIOR = 0.35    #: share, hills: σ of what is withheld of a power that is not yet proved
LEAST_WITHHELD = -0.3    #: share, check: its bound; one at 0 would bias the gain of most cars
WITHHELD_MEMORY = 7.0    #: s, hills: in which that share becomes as uncertain again
PROVING_RATE = 3.0       #: 1/s, hills: at which power that was given counts as proved
AT_THE_LIMIT = 0.15      #: m/s², hills: while more is withheld, nothing is learnt of the car
FIT_TICK = 0.05          #: s, ride: between samples
FIT_BANDWIDTH = 5.0      #: rad/s, ride: of the low-pass on regressors and measurement
FIT_SETTLING = 1.0       #: s, check: after invalid data, until the model has caught up
CORRELATION_TIME = 1.0   #: s, logs: of the model's error
ERROR_MEMORY = 2.0       #: s, ride: averaging time of its mean square
LEAST_ERROR = 0.002      #: m/s², ride: floor on its RMS
MODEL_ERROR_SHARE = 0.55  #: share, ride: of the error due to fit uncertainty, counted as noise
LINEARISATION_SHARE = 0.05  #: share, ride: of the prediction variance, added for linearisation
FED_BACK_NOISE = 60.0    #: 1/s, ride: weight of the noise's density over the motion's mean square
EXCITED = 0.05           #: m/s², ride: a change of acceleration that noise does not cause...
EXCITED_BAND = (0.3, 2.0)  #: rad/s, ride: ...within this band
EXCITED_FOR = 2.0        #: s, ride: learning goes on for this long after one
MOST_MISMATCH = 0.35     #: share, hills: of the mean squares, by which it may differ from the model
MISMATCH_MEMORY = 4.0    #: s, hills: of those
AGEING, AGEING_WITH_ERROR = 2e-7, 0.4  #: 1/s, ride: process noise: fixed, and per squared error
OFFSET_AGEING = 1e-6     #: m²/s⁵, ride: the same of the offset, on any road
ROAD_AGEING = 2.0        #: 1/s and 1/s³, hills: of offset and trend, per squared error of the road
ERROR_BY_MOTION = 0.06   #: share, hills: of the motion's mean square, up to which it is the car's
TREND_AGEING = 0.8       #: 1/s, hills: process noise of the trend, per its mean square
TREND_TIME, ROAD_MEMORY = 10.0, 150.0  #: s, hills: in which a trend fades, and its mean square
LEVEL_ROAD = 4e-5        #: m²/s⁶, hills: that mean square, up to which a road counts as level
UNDO_TIME = 1.5          #: s, check: least span of learning that is undone after a fault
CONVERGED_WITHIN, CONVERGED_SHARE = 0.01, 0.05  #: s, and a share; rule: what `converged` means

# `mrac_road`
QUICKEST = 0.08          #: s, ride: the shortest time in which a is brought to a_p
STIFFEST = 1.0           #: s, ride: the error's poles are the paper's up to this headway
SMOOTHING, MOST_SMOOTHING = 0.15, 0.06  #: ride: a_p's time constant per headway left; its cap, s

# Speed against the accelerometer
MOTION_LIMIT = 1.5       #: m²/s·S, logs: CUSUM limit for a fault; a 12 % hill gives 1
MOTION_MOST = 5.0        #: m²/s², rule: cap on the CUSUM's rate, so that no glitch suffices
MOTION_LEAK = 0.02       #: m²/s², logs: CUSUM allowance, the rate in a healthy car
SENSOR_LAG = 0.35        #: s, logs: by which acceleration may lag speed
HILL_INNOVATION = 0.65   #: m/s, logs: the innovation that a sudden 12 % hill causes
SETTLED = 1.25           #: rule: relative innovation variance once the offset has converged
BLAME_MEMORY = 4.0       #: s, check: averaging time of residuals against the third estimate
GRAVITY_LEFT_IN = 6.0    #: m/s², rule: a larger offset is no slope

# The car against its commands
SHORTFALL_LIMIT = 3.0    #: σ, rule: a shortfall beyond this...
PERSISTENCE = 0.4        #: s, check: ...for this long

# Radar against V2V
CROSS_BAND = (1.0, 3.0)  #: rad/s, check: pass band; bias lies below it, and noise above
CROSS_MEMORY = 1.0       #: s, check: of the mean squares
DISAGREE = 0.25          #: m/s·√S, check: RMS difference at which radar and link disagree
CROSS_NOISE = 2.0        #: 1/s², rule: most that the gap's variance adds to the mean squares
SLIGHTLY_LATE = 0.02     #: share, logs: of the speed's mean square, added by a 0.1 s radar delay
MOST_LINK_DELAY = 12     #: ticks, rule: of a link that is sound
LEAST_LATE, MOST_LATE = 4, 25  #: ticks, check: the delays of a radar that are looked for
LATE_FIT = 4.0           #: times, check: by which a radar delay must fit better than a link delay
LATE_LIMIT = 1.2         #: s, check: of the logarithm of the excess over that, summed over time
WRONG_LIMIT = 2.5        #: s, check: of disagreement before the link is declared faulty
CLEARING_TIME = 3.0      #: s, check: of agreement in manoeuvres, which clears either fault
#: share, check: weight of agreement in steady driving, so that a minute clears a link fault
CALM_AGREEMENT_SHARE = 0.04
SETTLE_DISPUTE = 2.0     #: s, check: of agreement that ends a dispute
LINK_HEED_TIME = 4.5     #: s, check: braking announced by a faulty link is heeded this long
LINK_LAG = 0.25          #: s, check: an unseen target brakes this much sooner than we hear of it
RECKONING_CORRECTION = 0.3  #: m/s², check: at which radar corrects the link's dead reckoning
SAME_EVENT = 3.0         #: s, check: a new sender and a new target within this are one car

# Modes
LINK_PROBATION = 2.0     #: s, ride: a link must work this long; a shorter outage widens no gap
RELAPSE_TIME = 32.0      #: s, ride: a failure within this doubles the probation, up to this
DEAD_TIME_COST = 2.4     #: s/s, ride: extra radar-only headway per second of learnt dead time
NEAR, NEAR_SPEED = 2.0, 1.5  #: m·S and m/s·√S, check: the law takes a new target within these
FAR = 7.5                #: m·S, check: the planner drives beyond this error and a quarter gap
CRITICAL_TIME_GAP = 0.3  #: s, check: a time gap that the law opens at once
ARRIVED_SPEED = 0.4      #: m/s·√S, check: an approach ends within this
AT_REST = 0.15           #: m/s·√S, check: the brake may hold from here...
CLOSE = 0.8              #: m·S, check: ...this near the standstill gap
CRUISE_MARGIN = 0.15     #: m/s², ride: hysteresis between cruising and following

# The planner
RESERVE = 0.8            #: share, check: of ISO 15622's limits, as a car may give more than asked
MAX_PLANNED_ACCELERATION = 1.8  #: m/s², rule: the most that it accelerates at any speed
PLANNED_BRAKING = 1.5    #: m/s², check: nominal deceleration of an approach
RETUNING = 2.0           #: s, rule: in which gains that are changed reach their new values
COMFORTABLE, FIRM = 2.5, 2.9  #: m/s², check: usual braking limit, and that for a soft arrival
MARGIN = 1.08            #: times, check: factor on the required deceleration
GENTLE_JERK, FIRM_JERK = 1.5, 8.0  #: m/s³, check
CLOSING_GAIN, SPEED_GAIN = 0.9, 0.5  #: 1/s, check: towards the gap, and towards the set speed
APPROACH_LEAD_TIME = 0.6  #: s, check: braking ends this long before the gap is reached...
APPROACH_TAIL = 0.1      #: s²/m, check: ...plus this much per m/s of the target's speed
MAX_CLOSING_SPEED = 4.6  #: m/s·√S, check: largest closing speed, without a set speed
CEILING_RISE = 0.025     #: m/s²·√S, ride: at which that limit recovers after the target speeds up
OPENING, OPENING_TIME = 1.5, 3.0  #: m/s·√S and s, check: how fast a short gap is opened
CRAWLING = 3.0           #: m/s·√S, check: below this speed the car is crawling
HOLDING_BRAKE = 1.5      #: m/s², check: holds on 15 %
GRIP_RATE = 1.0          #: m/s³, check: its ramp rate, unless the car has hill hold
GRIP_LAG = 0.8           #: s, check: with a longer lag than this, the ramp is slower
SOFT_STOP = 0.3          #: s, check: time constant of the speed at the end of a stop
LAUNCH, LAUNCH_TIME = 2.5, 1.5  #: m/s²·√S and s, check: command for starting on an unknown hill

# The bounds that the safety filter is given
ANY_LAG, ANY_DEAD_TIME = (0.0, 0.8), (0.0, 0.3)  #: s, logs: of a car of which nothing is known
ANY_GAIN = (0.8, 1.2)    #: logs: likewise
ANY_SPEED_ERROR, ANY_WHEEL_SLIP = 0.03, 0.15  #: shares, rule: of worn tyres, and under ABS
ANY_SPEED_FLOOR = 0.5    #: m/s·√S, logs: up to which wheels may read 0
FIRST_SPEED_NOISE = 0.1  #: m/s·√S, logs: error bound on the first wheel speed readings
ANY_GAP_ERROR, ANY_RATE_ERROR = 1.0, 5.6  #: m·S and m/s·√S, logs: a camera's, beyond a radar's
ANY_RADAR_DELAY = 0.1    #: s, logs: of a production radar
DELAY_PRIORS = (0.5, 0.3, 0.06, 0.3)  #: s, s, share and m/s, logs: deviations in `RadarDelay`
RADAR_TRIAL = 3.0        #: s, logs: observation needed to estimate a radar's errors
NARROWING = 0.03         #: share, ride: low-pass gain per tick with which a radar bound narrows
FAULT_MEMORY = 60.0      #: s, rule: for which a false or a missing reading is remembered
RATIO_PRIOR, SCALE_DRIFT = 0.03, 0.002  #: shares, logs: speedometer ratio error: initial; lasting
BOUND_DEVIATIONS = 3.0   #: σ, rule: distance of a bound from its estimate
MISFIT = 0.02            #: share, ride: of the estimate, added to that for model error
REFUTING_SHARE = 0.1     #: share, logs: by which an estimate must exceed a bound to refute it
MISFIT_SCALE = 0.15      #: m/s², logs: an RMS model error of this size adds 100 % to that share
REFUTING_TIME = 6.0      #: s, logs: of excitation for which it must do so
WIDENING = 0.02          #: s/s and 1/s, ride: rate limit on widening a bound that is not refuted
CLAIM_MEMORY = 30.0      #: s, rule: for which estimates are tested against an earlier bound
SLOPE_MEMORY = 10.0      #: s, ride: over which the road is averaged
STEEPENING = 0.1         #: m/s³, logs: rate limit on the growth of the slope bound
LEAST_BRAKING = 0.1      #: m/s², rule: net deceleration assumed to remain on any descent
CLEARANCE = 0.25         #: share, rule: of the standstill gap, which the filter keeps clear

# The headway at which it stays idle
MANOEUVRE_RESERVE = 0.02  #: s, ride: of margin, which ordinary traffic uses up
NOISE_RESERVE = 0.6      #: share, logs: of a radar's error bounds, by which its readings swing
SLIP_RESERVE = 0.05      #: s, ride: extra under promises, whose wheel speeds may slip
UNHEARD_RESERVE = 0.2    #: s, check: extra behind a car without a radio
WEAKER_RESERVE = 0.15    #: share, check: extra, of the headway needed for weaker brakes
MISSED_SAMPLES = 2       #: samples, rule: in a row, of a radar that misses any
RARE_SILENCE = 3.5       #: σ, ride: a beacon's age that one step in a thousand exceeds
LOSS_MEMORY = 40.0       #: s, ride: over which those ages are averaged
MARGIN_TIME, MARGIN_SMOOTHING = 0.8, 0.2  #: s, check: time constants of margin decay and low-pass
NEW_TARGET_SHORTFALL = 4.0  #: s, check: margin deficit assumed at first for a new target
KEEPING_BRAKING = 2.8    #: m/s², check: the most braking used to keep the margin
MAX_SPEED_LOSS = 2.0     #: m/s·√S, ride: the most that a string loses while its safe gaps open

# Emergencies
KEPT_CLEAR = (0.75, 0.6)  #: share, check: of the standstill gap, kept clear: at speed; crawling
LEAST_ROOM = 0.05        #: m·S, rule: floor on the distance available for braking
LEAST_EMERGENCY_ROOM = 0.2  #: m·S, check: that floor in the test that starts an emergency
BRAKE_SHARE = 0.7        #: share, check: of full braking; needing more is an emergency
BRAKING_RESERVE = 1.3    #: times, check: factor on the required deceleration in an emergency
HARD_BRAKING = 3.5       #: m/s², check: a target that brakes so leaves no time to learn
CALM_TIME = 0.5          #: s, check: an emergency ends after this long below half its threshold
ANY_SPEED = 100.0        #: m/s, rule: stands in for an unknown speed, so that only ν counts

# Platoons
NEAR_HEADWAY, NEAR_GAP = 0.05, 1.5  #: s and m·S, check: closing up and opening end within these
FALLEN_BEHIND = 30.0     #: m·S, check: spacing error at which a member has fallen behind
LAGGING_TIME = 0.25      #: s, ride: by which a member stays behind its gap if the leader waits
WAITING_GAIN = 0.2       #: 1/s, ride: at which the leader gives back what it is further behind...
MOST_WAITING = 0.1       #: share, ride: ...by driving at most so much slower than the member
HEADWAY_RAMP_TIME = 1.5  #: s, ride: time constant of a headway ramp's start; ×4 for its end
RELEASE = 0.6            #: share, ride: of `headway_rate`, at which the headway shortens
