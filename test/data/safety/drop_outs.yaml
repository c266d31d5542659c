# In each, a radar drops out, mostly while the link is dead.
leader_brakes_unseen_and_unheard:
  duration: 24
  seed: 207710
  rate: 50
  vehicles:
  - tau: 0.8
    dead_time: 0.11424322781625489
    gain: 0.8879347997708067
    controller:
      known: {}
      lead_deceleration: 8
    limits: [-8.099144018101487, 2.5]
    jerk_limit: 6.058141667216497
    hill_hold: true
    sensors: {speed_scale: 0.9703497981213234, wheel_slip: 0}
    overrides:
    - [8.184460805773668, 11.623869332773225, 0]
    - [11.623869332773225, 25, -9.744259565015053]
    speed: 22.490526281504387
  - tau: 0.8
    dead_time: 0.2122143166089201
    gain: 0.8
    controller:
      known: {}
      lead_deceleration: 8.65226716577641
    limits: [-8.613714199316103, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 1.027637796127355, wheel_slip: 0.02997743908614526}
  - tau: 0.6807042756673196
    dead_time: 0.030222866410165
    gain: 1.0286066736827517
    controller:
      known: {}
      lead_deceleration: 6.890971359452883
    limits: [-5.9254176499922675, 2.5]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 0.9785641169778457, wheel_slip: 0.1168273848622125}
  controller: {type: mrac_cl, safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: true,
    max_link_delay: null}
  leader:
    profile: brake
    start: 11.623869332773225
    deceleration: 20
    warm_up:
    - [0.12764608895086693, 1.3301857992993218]
  sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
    track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0.0, acceleration_noise: 0.05,
    speed_noise: 0.02}
  road:
    grades:
    - [216.44588615850031, 0.0]
    - [261.4269387215091, 0.0]
    - [283.9174650030135, -0.0]
    - [328.89851756602224, 0.0]
  link:
    rate: 10
    delay: 0.07895384834289411
    jitter: 0.038170914918313203
    loss: 0.08701739090194394
    burst: 3.290485688540724
    outages:
    - [11.398544393973857, 14.156227150992361]
a_long_drop_out_without_a_guard:
  duration: 24
  seed: 201165
  rate: 100
  vehicles:
  - tau: 0.7192324560280641
    dead_time: 0.15070443699323954
    gain: 0.8
    controller:
      known: {}
      lead_deceleration: 8
    limits: [-7.542572724170027, 2.5]
    jerk_limit: 5.6399589212992804
    hill_hold: true
    sensors: {speed_scale: 1.03, wheel_slip: 0.033489722489686714}
    overrides:
    - [5.493326350814446, 6.828579269772574, 0]
    - [6.828579269772574, 25, -7.816079391067373]
    speed: 8.326517407674142
  - tau: 0.8
    dead_time: 0.3
    gain: 0.8
    controller:
      known: {}
      lead_deceleration: 6.252863512853899
    limits: [-6.865632036838445, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 0.9819999410284681, wheel_slip: 0.029652370785873607}
  - tau: 0.8
    dead_time: 0.11459685830156531
    gain: 0.8
    controller:
      known: {}
      lead_deceleration: 5.492505629470756
    limits: [-5.033267190539817, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 1.03, wheel_slip: 0.15}
  controller: {type: mrac_cl, safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: false,
    max_link_delay: null}
  leader:
    profile: brake
    start: 6.828579269772574
    deceleration: 20
    warm_up:
    - [0.311696143459786, 0.5524220638587983]
  sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
    track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0.0, acceleration_noise: 0.05,
    speed_noise: 0.02}
  road:
    grades:
    - [40.20524934409583, 0.0]
    - [56.85828415944412, -0.0]
    - [65.18480156711826, 0.0]
    - [81.83783638246655, 0.0]
  link:
    rate: 10
    delay: 0.04034702698308027
    jitter: 0.04146653805098683
    loss: 0.24123876030548846
    burst: 7.88536208266394
    outages:
    - [6.657716233086023, 12.638605225382943]
a_drop_out_behind_a_standing_car:
  duration: 24
  seed: 205105
  rate: 100
  vehicles:
  - tau: 0.8
    dead_time: 0.3
    gain: 0.9094277632962653
    controller:
      known: {}
      lead_deceleration: 8
    limits: [-5.822028822124588, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 1.0135142442324323, wheel_slip: 0.008029680874179226}
    speed: 21.599095908142647
  - tau: 0.49164112877188465
    dead_time: 0.2809634196260166
    gain: 1.0186179561157451
    controller:
      known: {}
      lead_deceleration: 5.294714649551154
    limits: [-8.184001993832027, 2.5]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 1.0084917896561445, wheel_slip: 0}
  - tau: 0.05
    dead_time: 0.28753867534309663
    gain: 1.1
    controller:
      known: {}
      lead_deceleration: 8.336371383804362
    limits: [-8.604324842374455, 2.5]
    jerk_limit: 25.69996004771045
    hill_hold: true
    sensors: {speed_scale: 0.9851863572240911, wheel_slip: 0.13164906555441752}
  controller: {type: mrac_cl, safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: false,
    max_link_delay: null}
  leader:
    profile: brake
    start: 13.501946623762006
    deceleration: 20
    warm_up:
    - [0.3036089142277275, 2.4937893225673764]
  sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
    track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0.0, acceleration_noise: 0.45,
    acceleration_bias: -1.15, gravity: true, motion_rate: 50, speed_noise: 0.02, speed_step: 0.01, speed_floor: 0.38}
  road:
    grades:
    - [248.4316482569731, 0.0]
    - [291.6298400732584, -0.0]
    - [313.22893598140104, -0.0]
    - [356.4271277976863, 0.0]
  link:
    rate: 20
    delay: 0.07757342141103918
    jitter: 0.0057946831449646186
    loss: 0.173905997739009
    burst: 6.640764148375205
    outages:
    - [12.8989534779276, 19.0657365020499]
the_radar_returns_in_mid_stop:
  duration: 24
  seed: 26556
  rate: 100
  vehicles:
  - tau: 0.7791684146106275
    dead_time: 0.3
    gain: 0.9846599779712868
    controller:
      known: {}
      lead_deceleration: 8
    limits: [-7.6976656268305375, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 0.9846917841792745, wheel_slip: 0.0929978389357223}
    overrides:
    - [9.307732276717024, 12.840768805531741, 0]
    - [12.840768805531741, 25, -8.043865049219932]
    speed: 26.714845394545588
  - tau: 0.05594280985876304
    dead_time: 0.27891556407478313
    gain: 0.8
    controller:
      known: {}
      lead_deceleration: 7.920471982168902
    limits: [-7.833312778422922, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 0.9826073324190985, wheel_slip: 0.13042749215544716}
  - tau: 0.10093870719148917
    dead_time: 0.3
    gain: 1.052875737869765
    controller:
      known: {}
      lead_deceleration: 6.266650222738338
    limits: [-7.32369754233526, 2.5]
    jerk_limit: 7.214949442303643
    hill_hold: true
    sensors: {speed_scale: 1.012756028260899, wheel_slip: 0.1136987915881785}
  controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: false,
    max_link_delay: null}
  leader:
    profile: brake
    start: 12.840768805531741
    deceleration: 20
    warm_up:
    - [0.8804427142829868, 2.6073684737468414]
  sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
    track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0.0, acceleration_noise: 0.45,
    acceleration_bias: -1.15, gravity: true, motion_rate: 50, speed_noise: 0.02, speed_step: 0.01, speed_floor: 0.38}
  road:
    grades:
    - [289.60946259779314, -0.0]
    - [343.03915338688427, 0.0]
    - [369.75399878142986, -0.0]
    - [423.18368957052104, 0.0]
  link:
    rate: 20
    delay: 0.06501282305161125
    jitter: 0.011630766142186012
    loss: 0.06428653486546282
    burst: 4.875771167176271
    outages:
    - [11.964032727303165, 17.610083278000396]
the_link_dies_while_it_bridges:
  duration: 24
  seed: 1679
  rate: 50
  vehicles:
  - tau: 0.584198300556199
    dead_time: 0
    gain: 1.1
    controller:
      known:
        tau: [0.5427020252670521, 0.584198300556199]
        dead_time: [0, 0]
        gain: [1.1, 1.1328416553709963]
        braking: 5.648286995570048
      lead_deceleration: 8
    limits: [-5.134806359609135, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 1.0225619246479776, wheel_slip: 0.15}
    speed: 20.32298361951278
  - tau: 0.717280552308718
    dead_time: 0.3
    gain: 0.9749918917407175
    controller:
      known:
        tau: [0.6722993014581723, 0.717280552308718]
        dead_time: [0.3, 0.3]
        gain: [0.9749918917407175, 1.0002297903968265]
        braking: 5.579100477344981
      lead_deceleration: 5.648286995570048
    limits: [-5.722201922504446, 2.5]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 1.0192494533632233, wheel_slip: 0.033788588245821434}
  - tau: 0.8
    dead_time: 0.16753707609776886
    gain: 1.0301545780740573
    controller:
      known:
        tau: [0.75, 0.8]
        dead_time: [0.1302827357825856, 0.16753707609776886]
        gain: [1.0301545780740573, 1.0663183691458]
        braking: 8.247490543758378
      lead_deceleration: 5.579100477344981
    limits: [-8.00607085509207, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 0.9948693281863933, wheel_slip: 0.10694049106531833}
  controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: true,
    max_link_delay: 0.05883379969643206}
  leader:
    profile: brake
    start: 6.528186968488788
    deceleration: 20
    warm_up:
    - [0.947956781807231, 1.489538397190526]
  sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
    track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0.0, acceleration_noise: 0.05,
    speed_noise: 0.02}
  road:
    grades:
    - [92.02626958668887, 0.0]
    - [132.67223682571444, -0.0]
    - [152.9952204452272, 0.0]
    - [193.64118768425277, -0.0]
  link:
    rate: 10
    delay: 0.020626719466643743
    jitter: 0.03820708022978831
    loss: 0.3685822244078179
    burst: 7.547047617262237
    outages:
    - [6.727239422149422, 11.22285087872526]
the_link_has_been_dead_for_seconds:
  duration: 24
  seed: 707165
  rate: 50
  vehicles:
  - tau: 0.6046508219642004
    dead_time: 0
    gain: 0.8
    controller:
      known:
        tau: [0.5546508219642003, 0.6046508219642004]
        dead_time: [0, 0]
        gain: [0.8, 0.8026753546193145]
        braking: 4.2430336138240765
      lead_deceleration: 8
    limits: [-5.303792017280095, 2.5]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 1.03, wheel_slip: 0.15}
    speed: 15.723754067508926
  - tau: 0.05
    dead_time: 0.07906431855272338
    gain: 1.0524594524842483
    controller:
      known:
        tau: [0.021988935380821004, 0.05]
        dead_time: [0.05046479356235181, 0.07906431855272338]
        gain: [1.0524594524842483, 1.0953125914213002]
        braking: 8.36257214525195
      lead_deceleration: 4.2430336138240765
    limits: [-7.9457428269685355, 2.5]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 0.984258221653082, wheel_slip: 0.032839998905322056}
  - tau: 0.09271791403633173
    dead_time: 0
    gain: 1.050608425618837
    controller:
      known:
        tau: [0.049230541642329775, 0.09271791403633173]
        dead_time: [0, 0]
        gain: [1.050608425618837, 1.0557964838010714]
        braking: 6.757476798451579
      lead_deceleration: 8.36257214525195
    limits: [-6.43196516768009, 2.5]
    jerk_limit: 24.674172363350376
    hill_hold: false
    sensors: {speed_scale: 0.979749832291382, wheel_slip: 0.09741126751414911}
  controller: {type: 'test.support.random_platoons:Lunges', safe_gap: true, headway: 0.3, standstill: 2.0,
    scale: 1.0, supervisor: true, max_link_delay: 0.023467931105031564}
  leader:
    profile: brake
    start: 8.389530193202804
    deceleration: 20
    warm_up:
    - [0.8381925198127893, 1.8658429898244637]
  sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
    track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0, acceleration_noise: 0.05, speed_noise: 0.02}
  road:
    grades:
    - [100.46740136484368, -0.0]
    - [131.91490949986152, 0.0]
    - [147.63866356737046, 0.0]
    - [179.0861717023883, 0.0]
  link:
    rate: 10
    delay: 0.005166097853895574
    jitter: 0.01830183325113599
    loss: 0.30861128277577676
    burst: 8.17701688158539
    outages:
    - [7.4357152850353145, 12.927617984127705]
among_ghosts_in_mid_stop:
  duration: 24
  seed: 205022
  rate: 100
  vehicles:
  - tau: 0.7896151006780072
    dead_time: 0
    gain: 0.8825219723515894
    controller:
      known:
        tau: [0.7896151006780072, 0.7896151006780072]
        dead_time: [0, 0]
        gain: [0.8825219723515894, 0.8918600040946185]
        braking: 7.002732015676385
      lead_deceleration: 8
    limits: [-7.934909537738461, 2.5]
    jerk_limit: 14.913187828909571
    hill_hold: true
    sensors: {speed_scale: 1.013067714622797, wheel_slip: 0.057221302240511036}
    speed: 31.83259851578109
  - tau: 0.08765338510518858
    dead_time: 0.16694485873956993
    gain: 1.1
    controller:
      known:
        tau: [0.03765338510518858, 0.08765338510518858]
        dead_time: [0.12578832849548857, 0.16694485873956993]
        gain: [1.1, 1.1058540871269056]
        braking: 9.077188059593938
      lead_deceleration: 7.002732015676385
    limits: [-8.251989145085398, 2.5]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 0.991367829046282, wheel_slip: 0}
  - tau: 0.5194329641319579
    dead_time: 0
    gain: 1.0241887925858166
    controller:
      known:
        tau: [0.5194329641319579, 0.5194329641319579]
        dead_time: [0, 0]
        gain: [1.0241887925858166, 1.0741887925858167]
        braking: 6.030144480285681
      lead_deceleration: 9.077188059593938
    limits: [-5.887727461907778, 2.5]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 0.9821070892625582, wheel_slip: 0.12188125972181049}
  controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: true,
    max_link_delay: 0.11829976093552096}
  leader:
    profile: brake
    start: 5.3663288354467
    deceleration: 20
    warm_up:
    - [0.3087106052788896, 2.0638755833055735]
  sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
    track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0.1, acceleration_noise: 0.08,
    acceleration_lag: 0.32, motion_rate: 50, speed_noise: 0.02, speed_step: 0.01, speed_floor: 0.38}
  road:
    grades:
    - [107.15899429087169, 0.0]
    - [170.82419132243388, 0]
    - [202.65678983821496, 0.0]
    - [266.32198686977716, 0.0]
  link:
    rate: 10
    delay: 0.07686815518154666
    jitter: 0.041431605753974296
    loss: 0.12649506576121083
    burst: 4.250223012687238
    outages:
    - [4.791059196847373, 9.811005518481252]
a_robot_in_mid_stop:
  duration: 24
  seed: 114667
  rate: 50
  vehicles:
  - tau: 0.2158056695438847
    dead_time: 0.21462165375556985
    gain: 1.1
    controller:
      known:
        tau: [0.1658056695438847, 0.2158056695438847]
        dead_time: [0.195212354834076, 0.21462165375556985]
        gain: [1.1, 1.1175908593177668]
        braking: 2.5803987724436
      lead_deceleration: 8
    limits: [-2.345817065857818, 0.7905694150420949]
    jerk_limit: 5.470339290615178
    hill_hold: true
    sensors: {speed_scale: 1.0073731125782037, wheel_slip: 0}
    speed: 0.9473203358063099
  - tau: 0.22553406619704341
    dead_time: 0.0817041904585958
    gain: 0.8133549760394932
    controller:
      known:
        tau: [0.17791504587694568, 0.22553406619704341]
        dead_time: [0.043896144870682524, 0.0817041904585958]
        gain: [0.8133549760394932, 0.8414110907148881]
        braking: 1.7700875782439496
      lead_deceleration: 2.5803987724436
    limits: [-2.176279275825075, 0.7905694150420949]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 1.0200189457824504, wheel_slip: 0.0376194766826703}
  - tau: 0.2829330772789343
    dead_time: 0
    gain: 0.8342177485682141
    controller:
      known:
        tau: [0.2829330772789343, 0.2829330772789343]
        dead_time: [0, 0]
        gain: [0.8342177485682141, 0.876483737398841]
        braking: 2.0870538501544624
      lead_deceleration: 1.7700875782439496
    limits: [-2.5018094541101745, 0.7905694150420949]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 0.9751224097050094, wheel_slip: 0.03554149656625908}
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 0.2, scale: 0.1, supervisor: false,
    max_link_delay: 0.056316327091954985}
  leader:
    profile: brake
    start: 3.749896956806753
    deceleration: 20
    warm_up:
    - [0.0846563975156955, 2.9491112409810563]
  sensors: {radar_rate: 15, gap_noise: 0.0038, gap_step: 0.0125, relative_speed_noise: 0.0158113883008419,
    relative_speed_step: 0.03952847075210474, track_life: 20, track_loss: 0.44, track_offset: 0.03, radar_ghosts: 0.0,
    acceleration_noise: 0.08, acceleration_lag: 0.32, motion_rate: 50, speed_noise: 0.006324555320336759,
    speed_step: 0.0031622776601683794, speed_floor: 0.12016655108639841}
  road:
    grades:
    - [1.657712972748613, 0.0]
    - [3.552353644361233, -0.0]
    - [4.499673980167542, 0.0]
    - [6.394314651780162, -0.0]
  link:
    rate: 10
    delay: 0.03374249365503388
    jitter: 0.0225738334369211
    loss: 0.40056250868353066
    burst: 6.670953549368452
    outages:
    - [3.891325248616363, 8.213721965961078]
lone_ghosts_do_not_end_a_drop_out:
  duration: 24
  seed: 755235
  rate: 50
  vehicles:
  - tau: 0.6435612732223237
    dead_time: 0.06039087447015688
    gain: 1.0830203871916706
    controller:
      known:
        tau: [0.6399217719243415, 0.6435612732223237]
        dead_time: [0.03298534255514339, 0.06039087447015688]
        gain: [1.0830203871916706, 1.1009564947257844]
        braking: 9.345127906750127
      lead_deceleration: 8
    limits: [-8.628764534140064, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 1.03, wheel_slip: 0.13658368112454966}
    speed: 16.012262148926403
  - tau: 0.16417095957923805
    dead_time: 0.18444919414595928
    gain: 0.9108108264970085
    controller:
      known:
        tau: [0.13987538645308992, 0.16417095957923805]
        dead_time: [0.14447802249361802, 0.18444919414595928]
        gain: [0.9108108264970085, 0.9125898997935813]
        braking: 5.764064049067018
      lead_deceleration: 9.345127906750127
    limits: [-6.328497511646509, 2.5]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 0.9714357517014282, wheel_slip: 0}
  - tau: 0.8
    dead_time: 0.0444876659262064
    gain: 0.8
    controller:
      known:
        tau: [0.7622709941219802, 0.8]
        dead_time: [0.028916364144687692, 0.0444876659262064]
        gain: [0.8, 0.8156414164492801]
        braking: 5.980253827583138
      lead_deceleration: 5.764064049067018
    limits: [-7.475317284478923, 2.5]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 1.0138513952803518, wheel_slip: 0.07488752497387596}
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2.0,
    scale: 1.0, supervisor: false, max_link_delay: 0.17708992851561167}
  leader:
    profile: brake
    start: 3.7570908968213654
    deceleration: 20
    warm_up:
    - [0.830867955317145, 0.896720879775404]
  sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
    track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0.08243928397549485, acceleration_noise: 0.05,
    speed_noise: 0.02}
  road:
    grades:
    - [28.1350000593959, 0.0]
    - [60.159524357248706, 0.0]
    - [76.17178650617511, -0.0]
    - [108.19631080402792, -0.0]
  link:
    rate: 20
    delay: 0.146548907536642
    jitter: 0.030541020978969675
    loss: 0.2980387412545796
    burst: 3.929659585967265
    outages:
    - [3.609483872804311, 6.9094982458404175]
robot_ahead_stops_blind_before_our_filter_is_in_charge:
  duration: 24
  seed: 272497
  rate: 100
  vehicles:
  - tau: 0.31173167073926034
    dead_time: 0.09853060832903011
    gain: 0.8793290269127347
    controller:
      known:
        tau: [0.28341638524643215, 0.31173167073926034]
        dead_time: [0.04853060832903011, 0.09853060832903011]
        gain: [0.8793290269127347, 0.925927254334211]
        braking: 2.3479531661568562
      lead_deceleration: 8
    limits: [-2.6701645166887786, 0.7905694150420949]
    jerk_limit: null
    hill_hold: true
    sensors: {speed_scale: 0.97, wheel_slip: 0.09213897061590892}
    speed: 0.678461438846303
  - tau: 0.05
    dead_time: 0.16870538549095115
    gain: 1.0728163869260696
    controller:
      known:
        tau: [0.022449523049942053, 0.05]
        dead_time: [0.11870538549095115, 0.16870538549095115]
        gain: [1.0728163869260696, 1.1015642081753825]
        braking: 2.47536519958657
      lead_deceleration: 2.3479531661568562
    limits: [-2.307352152477098, 0.7905694150420949]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 0.97, wheel_slip: 0.00033852252646437986}
  - tau: 0.05
    dead_time: 0.11502318374092386
    gain: 1.1
    controller:
      known:
        tau: [0.04931444376122205, 0.05]
        dead_time: [0.09860242543272787, 0.11502318374092386]
        gain: [1.1, 1.1026905782348793]
        braking: 2.9665807187138684
      lead_deceleration: 2.47536519958657
    limits: [-2.696891562467153, 0.7905694150420949]
    jerk_limit: null
    hill_hold: false
    sensors: {speed_scale: 0.97, wheel_slip: 0.1057733363446329}
  controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 0.2, scale: 0.1, supervisor: false,
    max_link_delay: 0.027118846342848772}
  leader:
    profile: brake
    start: 8.808871282432357
    deceleration: 20
    warm_up:
    - [0.014373407294816348, 1.8375323298745452]
  sensors: {radar_rate: 15, gap_noise: 0.0038, gap_step: 0.0125, relative_speed_noise: 0.0158113883008419,
    relative_speed_step: 0.03952847075210474, track_life: 20, track_loss: 0.44, track_offset: 0.03, radar_ghosts: 0.0,
    acceleration_noise: 0.08, acceleration_lag: 0.32, motion_rate: 50, speed_noise: 0.006324555320336759,
    speed_step: 0.0031622776601683794, speed_floor: 0.12016655108639841}
  road:
    grades:
    - [4.619556607198329, 0.0]
    - [5.976479484890936, 0.0]
    - [6.654940923737239, 0.0]
    - [8.011863801429845, -0.0]
  link:
    rate: 20
    delay: 0.0007333095034402825
    jitter: 0.026385536839408488
    loss: 0.17147430007102318
    burst: 2.7714860139155912
    outages:
    - [8.346745787683426, 17.262345044643013]
