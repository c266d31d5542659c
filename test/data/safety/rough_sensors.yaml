# Scenarios, by name, in which a filter that trusted its estimates collided or came close to it.
closing fast with a gap alone, 0.1 m of noise, 1:
  duration: 24
  seed: 51
  vehicles:
  - tau: 0.7628626546187054
    dead_time: 0.17960419551545356
    gain: 0.9424137642004314
    limits: [-8.82982053381824, 2.5]
    controller:
      known:
        tau: [0.7454656317402589, 0.8023238008448068]
        dead_time: [0.17960419551545356, 0.17960419551545356]
        gain: [0.9315264168444388, 0.9618415920084261]
        braking: 8.225211083247155
      lead_deceleration: 8
    speed: 21.80712380149693
  - tau: 0.12279577445171787
    dead_time: 0.08375834171382122
    gain: 0.9596413745257679
    limits: [-6.297356826271605, 2.5]
    controller:
      known:
        tau: [0.12279577445171787, 0.12528535835524732]
        dead_time: [0.043310864050739487, 0.11773640755267681]
        gain: [0.9267372306636277, 0.982596986693034]
        braking: 5.8359950256796385
      lead_deceleration: 8.32134440648991
  - tau: 0.5205311181397869
    dead_time: 0.01881237068198518
    gain: 0.8925867971428839
    limits: [-6.599829470114377, 2.5]
    jerk_limit: 6.206563508563615
    controller:
      known:
        tau: [0.5205311181397869, 0.5205311181397869]
        dead_time: [0, 0.04589574507514219]
        gain: [0.8925867971428839, 0.8925867971428839]
        braking: 5.890920648418609
      lead_deceleration: 6.04320416064251
  controller: {type: ploeg, safe_gap: true, headway: 0.3, standstill: 2, supervisor: false, max_link_delay: 0.1450827215484237}
  leader:
    profile: brake
    start: 9.925593193339129
    deceleration: 20
    warm_up:
    - [0.6088420828071217, 1.226170267002441]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.1, relative_speed_noise: 0.1, radar_rate: 20,
    gap_alone: true}
  link:
    rate: 10.0
    delay: 0.13727084159955438
    jitter: 0.0078118799488693
    loss: 0.39636001407403343
    burst: 2.2818912601842367
    outages:
    - [10.16501431304106, 15.301055108267757]
closing fast with a gap alone, 0.1 m of noise, 2:
  duration: 24
  seed: 187
  vehicles:
  - tau: 0.43398032983244045
    dead_time: 0.18818458853250328
    gain: 1.08951185023046
    limits: [-6.778209845949066, 2.5]
    jerk_limit: 26.77845788102648
    controller:
      known:
        tau: [0.4164507255331579, 0.43398032983244045]
        dead_time: [0.18818458853250328, 0.22460770115639067]
        gain: [1.08951185023046, 1.1281124571267747]
        braking: 7.3849399505102875
      lead_deceleration: 8
    speed: 30.828589310711834
  - tau: 0.09710016371062537
    dead_time: 0.15844946335289076
    gain: 0.9670092276323974
    limits: [-6.05809494176821, 2.5]
    controller:
      known:
        tau: [0.049326913114310304, 0.09710016371062537]
        dead_time: [0.15844946335289076, 0.15844946335289076]
        gain: [0.9670053197899838, 0.9670092276323974]
        braking: 5.858210036482651
      lead_deceleration: 7.3849399505102875
  - tau: 0.7636124740865016
    dead_time: 0.03249077552421986
    gain: 1.0137919328736533
    limits: [-8.797767605162647, 2.5]
    controller:
      known:
        tau: [0.7636124740865016, 0.8100852120455534]
        dead_time: [0.008777834154311742, 0.0355214020916345]
        gain: [1.0137919328736533, 1.023163176182222]
        braking: 8.919105825411052
      lead_deceleration: 5.85823371056301
  controller: {type: ploeg, safe_gap: true, headway: 0.3, standstill: 2, supervisor: false, max_link_delay: 0.05261771864501294}
  leader:
    profile: brake
    start: 3.1636758940555456
    deceleration: 20
    warm_up:
    - [0.7898890955898763, 2.215287864124341]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.1, relative_speed_noise: 0.1, radar_rate: 20,
    gap_alone: true}
  link:
    rate: 20.0
    delay: 0.03114598528211954
    jitter: 0.0214717333628934
    loss: 0.16515430545664
    burst: 3.5290017944991585
    outages:
    - [3.4019614268445757, 7.485574645219409]
closing fast with a gap alone, 0.3 m of noise, 1:
  duration: 24
  seed: 91
  vehicles:
  - tau: 0.13279813786474687
    dead_time: 0.11256109836246883
    gain: 1.0371979454781288
    limits: [-8.537772676358438, 2.5]
    controller:
      known:
        tau: [0.13279813786474687, 0.17872696344322492]
        dead_time: [0.08688473881156948, 0.11673042472547905]
        gain: [1.0371979454781288, 1.0486054441165757]
        braking: 8.855360278878278
      lead_deceleration: 8
    speed: 21.255304329385755
  - tau: 0.18259421802371512
    dead_time: 0.1531806919310131
    gain: 1.0152064844367847
    limits: [-5.808440664042139, 2.5]
    controller:
      known:
        tau: [0.18259421802371512, 0.18259421802371512]
        dead_time: [0.1531806919310131, 0.1531806919310131]
        gain: [0.9777057971613582, 1.0152064844367847]
        braking: 5.6789461097017675
      lead_deceleration: 8.855360278878278
  - tau: 0.0762638145243653
    dead_time: 0.2055903770338639
    gain: 1.0234847730994132
    limits: [-6.878013482107963, 2.5]
    controller:
      known:
        tau: [0.041329902405716254, 0.12561439724388246]
        dead_time: [0.1763966823659452, 0.2241210902404467]
        gain: [1.0234847730994132, 1.0234847730994132]
        braking: 7.039542068109973
      lead_deceleration: 5.896766626601883
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2, supervisor: false,
    max_link_delay: 0.048526894930087515}
  leader:
    profile: brake
    start: 10.536378539933025
    deceleration: 20
    warm_up:
    - [0.4660500545244458, 2.089286669272951]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.3, relative_speed_noise: 0.1, radar_rate: 20,
    gap_alone: true}
  link:
    rate: 50.0
    delay: 0.045040337747822574
    jitter: 0.003486557182264938
    loss: 0.45381298848998775
    burst: 2.226252810179891
    outages:
    - [10.959253211429324, 12.957535703683002]
closing fast with a gap alone, 0.3 m of noise, 2:
  duration: 24
  seed: 97
  vehicles:
  - tau: 0.3037275483984563
    dead_time: 0.042841167024105495
    gain: 1.044817673182546
    limits: [-5.921299803105509, 2.5]
    controller:
      known:
        tau: [0.3037275483984563, 0.31527103319643707]
        dead_time: [0.015179347389347026, 0.043720305902669815]
        gain: [1.0066126702189706, 1.044817673182546]
        braking: 5.960455405971101
      lead_deceleration: 8
    speed: 29.508227022507498
  - tau: 0.054774279783428345
    dead_time: 0.07918547789815908
    gain: 0.8528980361723411
    limits: [-8.398290192932949, 2.5]
    jerk_limit: 27.68177226645539
    controller:
      known:
        tau: [0.054774279783428345, 0.054774279783428345]
        dead_time: [0.05419477464437429, 0.08202944737879557]
        gain: [0.8528980361723411, 0.8528980361723411]
        braking: 7.162885212757944
      lead_deceleration: 6.186678682496965
  - tau: 0.21288493797479274
    dead_time: 0.1196521722064308
    gain: 0.9225553914543321
    limits: [-5.396187081998267, 2.5]
    controller:
      known:
        tau: [0.21288493797479274, 0.21288493797479274]
        dead_time: [0.10243755259021847, 0.12577084160008384]
        gain: [0.9225553914543321, 0.9616760574449663]
        braking: 4.978281485793722
      lead_deceleration: 7.162885212757944
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2, supervisor: true,
    max_link_delay: 0.17461950000258175}
  leader:
    profile: brake
    start: 5.572443655283583
    deceleration: 20
    warm_up:
    - [0.1688372692072021, 2.390108202063172]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.3, relative_speed_noise: 0.1, radar_rate: 20,
    gap_alone: true}
  link:
    rate: 10.0
    delay: 0.13341671377174444
    jitter: 0.04120278623083732
    loss: 0.05293247000943141
    burst: 4.77302132834387
    outages:
    - [6.32630125162857, 6.973169359854962]
unheard braking with a radar with 0.2 of noise, mrac_road, 1:
  duration: 21
  seed: 226
  vehicles:
  - tau: 0.520327805035844
    dead_time: 0.08821175798134717
    gain: 0.8831009402679849
    limits: [-6.782291727217468, 2.5]
    controller: {lead_deceleration: 8}
    speed: 31.954263042172308
  - tau: 0.7720782044153865
    dead_time: 0.09926496005493926
    gain: 0.9748912767616189
    limits: [-8.46918301480259, 2.5]
    controller: {lead_deceleration: 5.989448201477522}
  - tau: 0.27195775723483295
    dead_time: 0.12372665843451104
    gain: 0.909011445460618
    limits: [-8.707316440579758, 2.5]
    controller: {lead_deceleration: 8.256532642428715}
  controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 2, supervisor: true, max_link_delay: null}
  leader:
    profile: brake
    start: 3.1723225157702775
    deceleration: 20
    warm_up:
    - [0.385742348845194, 2.412001088545111]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.2, relative_speed_noise: 0.2, radar_rate: 20}
  link:
    rate: 20.0
    delay: 0.0011372840012790653
    jitter: 0.02316809014838378
    loss: 0.022515239224168704
    burst: 3.535136294906855
    outages:
    - [3.268380575960436, 21]
unheard braking with a camera, Rams, 1:
  duration: 21
  seed: 40
  vehicles:
  - tau: 0.33698164163987115
    dead_time: 0.0675439011022468
    gain: 0.9995420706260482
    limits: [-7.400053174907741, 2.5]
    jerk_limit: 8.36116436991108
    controller: {lead_deceleration: 8}
    speed: 23.47894607452724
  - tau: 0.35974342913535245
    dead_time: 0.10706634936475257
    gain: 0.8803943897794486
    limits: [-8.158128547589104, 2.5]
    jerk_limit: 13.37289594228724
    controller: {lead_deceleration: 7.396664473190145}
  - tau: 0.5681200635194619
    dead_time: 0.1101529993451956
    gain: 0.9211022371323655
    limits: [-6.192186464993634, 2.5]
    controller: {lead_deceleration: 7.182370604397009}
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2, supervisor: true,
    max_link_delay: null}
  leader:
    profile: brake
    start: 2.124877340282099
    deceleration: 20
    warm_up:
    - [0.6068530336769772, 1.0013786587393412]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.26, relative_speed_noise: 0, radar_rate: 20,
    relative_speed_wander: 1.4}
  link:
    rate: 50.0
    delay: 0.09382421394581861
    jitter: 0.01941503135871149
    loss: 0.02930232876449973
    burst: 8.506714861830353
    outages:
    - [2.178258093831698, 21]
unheard braking with a camera, Rams, 2:
  duration: 21
  seed: 48
  vehicles:
  - tau: 0.702272758637352
    dead_time: 0.2370327880115378
    gain: 0.983835054759441
    limits: [-7.141058644457995, 2.5]
    controller: {lead_deceleration: 8}
    speed: 21.851810970464193
  - tau: 0.5312663254048338
    dead_time: 0.2741871823607692
    gain: 0.8612386214637243
    limits: [-8.9729586270971, 2.5]
    controller: {lead_deceleration: 7.025623822510711}
  - tau: 0.7867178347018704
    dead_time: 0.14491340833425265
    gain: 0.93415835299866
    limits: [-8.394890344433302, 2.5]
    controller: {lead_deceleration: 7.7278585184521384}
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2, supervisor: true,
    max_link_delay: null}
  leader:
    profile: brake
    start: 5.776130613392806
    deceleration: 20
    warm_up:
    - [0.608935518249537, 0.5710543905943869]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.26, relative_speed_noise: 0, radar_rate: 20,
    relative_speed_wander: 1.4}
  link:
    rate: 20.0
    delay: 0.13447005783947158
    jitter: 0.03140526096839135
    loss: 0.3445536952976273
    burst: 3.174706674755124
    outages:
    - [5.892211565904113, 21]
unheard braking with a camera, Rams, 3:
  duration: 21
  seed: 52
  vehicles:
  - tau: 0.08947205435877505
    dead_time: 0.23693886728203425
    gain: 0.9178225757709767
    limits: [-6.036525169325239, 2.5]
    jerk_limit: 16.513966272075447
    controller: {lead_deceleration: 8}
    speed: 7.142891229863629
  - tau: 0.6251413318017307
    dead_time: 0.09388722501967872
    gain: 1.0322879073967415
    limits: [-7.199418657218374, 2.5]
    jerk_limit: 21.220076072258582
    controller: {lead_deceleration: 5.540459079616422}
  - tau: 0.13292648506230192
    dead_time: 0.06880197456045319
    gain: 0.9183510555827471
    limits: [-6.780606009987487, 2.5]
    controller: {lead_deceleration: 7.431872820133013}
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2, supervisor: true,
    max_link_delay: null}
  leader:
    profile: brake
    start: 2.3469208406957724
    deceleration: 20
    warm_up:
    - [0.8615245295272435, 0.847514778687636]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.26, relative_speed_noise: 0, radar_rate: 20,
    relative_speed_wander: 1.4}
  link:
    rate: 50.0
    delay: 0.019342327989264527
    jitter: 0.045027472881253736
    loss: 0.1715434481750957
    burst: 7.832133299418939
    outages:
    - [2.341360723253345, 21]
unheard braking with a camera, Rams, 4:
  duration: 21
  seed: 68
  vehicles:
  - tau: 0.13408495677257226
    dead_time: 0.19345259536071727
    gain: 0.8701003618050451
    limits: [-7.665361454323014, 2.5]
    controller: {lead_deceleration: 8}
    speed: 14.87167678317445
  - tau: 0.6528749282629314
    dead_time: 0.09616784518824074
    gain: 0.9983846897164586
    limits: [-7.704820272050251, 2.5]
    controller: {lead_deceleration: 6.669633774772901}
  - tau: 0.42594862497950975
    dead_time: 0.28892265685221397
    gain: 0.9242768484823782
    limits: [-8.55673681014964, 2.5]
    jerk_limit: 14.800736489361226
    controller: {lead_deceleration: 7.69237459663197}
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2, supervisor: true,
    max_link_delay: null}
  leader:
    profile: brake
    start: 2.6285795832316565
    deceleration: 20
    warm_up:
    - [0.5877960027115886, 1.4254481565875698]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.26, relative_speed_noise: 0, radar_rate: 20,
    relative_speed_wander: 1.4}
  link:
    rate: 50.0
    delay: 0.1415197370837893
    jitter: 0.00968105430699664
    loss: 0.03746064561515822
    burst: 3.5286575827005344
    outages:
    - [2.6735692851270256, 21]
unheard braking with the gap alone, Rams, 1:
  duration: 44
  seed: 187
  vehicles:
  - tau: 0.43398032983244045
    dead_time: 0.18818458853250328
    gain: 1.08951185023046
    limits: [-6.778209845949066, 2.5]
    jerk_limit: 26.77845788102648
    controller:
      known: {tau: 0.43398032983244045, dead_time: 0.18818458853250328, gain: 1.08951185023046, braking: 7.3849399505102875}
      lead_deceleration: 8
    speed: 30.828589310711834
  - tau: 0.09710016371062537
    dead_time: 0.15844946335289076
    gain: 0.9670092276323974
    limits: [-6.05809494176821, 2.5]
    controller:
      known: {tau: 0.09710016371062537, dead_time: 0.15844946335289076, gain: 0.9670092276323974, braking: 5.85823371056301}
      lead_deceleration: 7.3849399505102875
  - tau: 0.7636124740865016
    dead_time: 0.03249077552421986
    gain: 1.0137919328736533
    limits: [-8.797767605162647, 2.5]
    controller:
      known: {tau: 0.7636124740865016, dead_time: 0.03249077552421986, gain: 1.0137919328736533, braking: 8.919105825411052}
      lead_deceleration: 5.85823371056301
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2, supervisor: false,
    max_link_delay: 0.05261771864501294}
  leader:
    profile: brake
    start: 32.72175229276293
    deceleration: 20
    warm_up:
    - [0.7898890955898763, 2.215287864124341]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.1, relative_speed_noise: 0.1, radar_rate: 20,
    gap_alone: true}
  link:
    rate: 20.0
    delay: 0.03114598528211954
    jitter: 0.0214717333628934
    loss: 0.16515430545664
    burst: 3.5290017944991585
    outages:
    - [32.54336786080513, 44]
unheard braking with whole metres, Rams, 1:
  duration: 44
  seed: 21
  vehicles:
  - tau: 0.2764384226520182
    dead_time: 0.2969987317349412
    gain: 0.9309997281524963
    limits: [-7.427440633033397, 2.5]
    controller:
      known: {tau: 0.2764384226520182, dead_time: 0.2969987317349412, gain: 0.9309997281524963, braking: 6.914945210222898}
      lead_deceleration: 8
    speed: 19.976331110170992
  - tau: 0.500233483332258
    dead_time: 0.09093654500902669
    gain: 0.9183573644879106
    limits: [-6.0330953825738165, 2.5]
    controller:
      known: {tau: 0.500233483332258, dead_time: 0.09093654500902669, gain: 0.9183573644879106, braking: 5.540537575244673}
      lead_deceleration: 6.914945210222898
  - tau: 0.23682546471819665
    dead_time: 0.03521492334755889
    gain: 1.0585807276721508
    limits: [-6.4015245551522, 2.5]
    controller:
      known: {tau: 0.23682546471819665, dead_time: 0.03521492334755889, gain: 1.0585807276721508, braking: 6.776530521804157}
      lead_deceleration: 5.540537575244673
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2, supervisor: true,
    max_link_delay: 0.14388375152522165}
  leader:
    profile: brake
    start: 34.93703351232586
    deceleration: 20
    warm_up:
    - [0.5240412710044322, 2.9180320760091063]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0, relative_speed_noise: 0, radar_rate: 10,
    gap_step: 1, gap_alone: true}
  link:
    rate: 50.0
    delay: 0.11515678447959593
    jitter: 0.028726967045625707
    loss: 0.3803366507194275
    burst: 6.783215385317508
    outages:
    - [35.0042025640862, 44]
unheard braking with whole metres, Rams, 2:
  duration: 44
  seed: 321
  vehicles:
  - tau: 0.5083700063677536
    dead_time: 0.10987389821650288
    gain: 1.0200088539591854
    limits: [-7.047951673575006, 2.5]
    controller:
      known: {tau: 0.5083700063677536, dead_time: 0.10987389821650288, gain: 1.0200088539591854, braking: 7.188973109322965}
      lead_deceleration: 8
    speed: 28.5611728165197
  - tau: 0.054723865405683234
    dead_time: 0.22480362621132408
    gain: 0.958216228318498
    limits: [-7.525640700988151, 2.5]
    jerk_limit: 9.04063727096268
    controller:
      known: {tau: 0.054723865405683234, dead_time: 0.22480362621132408, gain: 0.958216228318498, braking: 7.2111910481810435}
      lead_deceleration: 7.188973109322965
  - tau: 0.75020131911237
    dead_time: 0.06009744211172921
    gain: 0.8977696262655231
    limits: [-5.861145680514006, 2.5]
    controller:
      known: {tau: 0.75020131911237, dead_time: 0.06009744211172921, gain: 0.8977696262655231, braking: 5.261958567082845}
      lead_deceleration: 7.2111910481810435
  controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2, supervisor: true,
    max_link_delay: 0.05662921543554468}
  leader:
    profile: brake
    start: 30.621290632904266
    deceleration: 20
    warm_up:
    - [0.9859640226349384, 1.125169600831681]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0, relative_speed_noise: 0, radar_rate: 10,
    gap_step: 1, gap_alone: true}
  link:
    rate: 20.0
    delay: 0.04697336279996248
    jitter: 0.009655852635582197
    loss: 0.1427536334734852
    burst: 9.944440968777313
    outages:
    - [30.40650022559783, 44]
unheard braking with whole metres, mrac_road, 1:
  duration: 44
  seed: 113
  vehicles:
  - tau: 0.1806742595340926
    dead_time: 0.2915826413941373
    gain: 0.8577611454385854
    limits: [-7.337102939697638, 2.5]
    controller:
      known: {tau: 0.1806742595340926, dead_time: 0.2915826413941373, gain: 0.8577611454385854, braking: 6.293481821755858}
      lead_deceleration: 8
    speed: 15.676245381328412
  - tau: 0.15357502049542443
    dead_time: 0.23383845809291026
    gain: 0.9686062650525074
    limits: [-7.404398399100651, 2.5]
    jerk_limit: 29.337849197731998
    controller:
      known: {tau: 0.15357502049542443, dead_time: 0.23383845809291026, gain: 0.9686062650525074, braking: 7.171946678313646}
      lead_deceleration: 6.293481821755858
  - tau: 0.15627385076336053
    dead_time: 0.19853922524578896
    gain: 0.9717934902720838
    limits: [-7.744839345509142, 2.5]
    jerk_limit: 26.133159615030642
    controller:
      known: {tau: 0.15627385076336053, dead_time: 0.19853922524578896, gain: 0.9717934902720838, braking: 7.526384459168891}
      lead_deceleration: 7.171946678313646
  controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 2, supervisor: true, max_link_delay: 0.04640574503667091}
  leader:
    profile: brake
    start: 33.5206458399541
    deceleration: 20
    warm_up:
    - [0.14781774077194887, 0.5651301910617013]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0, relative_speed_noise: 0, radar_rate: 10,
    gap_step: 1, gap_alone: true}
  link:
    rate: 50.0
    delay: 0.010264722193654124
    jitter: 0.03614102284301678
    loss: 0.4768625530541711
    burst: 5.350622114348063
    outages:
    - [33.626908273690496, 44]
unheard braking with whole metres, mrac_road, 2:
  duration: 44
  seed: 351
  vehicles:
  - tau: 0.3888548106819682
    dead_time: 0.19222549727963587
    gain: 0.9743155830880782
    limits: [-6.043242535355869, 2.5]
    controller:
      known: {tau: 0.3888548106819682, dead_time: 0.19222549727963587, gain: 0.9743155830880782, braking: 5.888025374577929}
      lead_deceleration: 8
    speed: 23.270244495260823
  - tau: 0.2492387845737703
    dead_time: 0.017013940488999856
    gain: 0.92125661247326
    limits: [-6.230866787719448, 2.5]
    controller:
      known: {tau: 0.2492387845737703, dead_time: 0.017013940488999856, gain: 0.92125661247326, braking: 5.740227229626561}
      lead_deceleration: 5.888025374577929
  - tau: 0.0743763074554568
    dead_time: 0.09496838253713805
    gain: 0.8735467403896601
    limits: [-8.981143434618964, 2.5]
    controller:
      known: {tau: 0.0743763074554568, dead_time: 0.09496838253713805, gain: 0.8735467403896601, braking: 7.845448572283392}
      lead_deceleration: 5.740227229626561
  controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 2, supervisor: true, max_link_delay: 0.07486130943250438}
  leader:
    profile: brake
    start: 32.99487897120948
    deceleration: 20
    warm_up:
    - [0.14639507420914977, 1.7045159968258374]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0, relative_speed_noise: 0, radar_rate: 10,
    gap_step: 1, gap_alone: true}
  link:
    rate: 20.0
    delay: 0.062089355030479715
    jitter: 0.01277195440202466
    loss: 0.13536043307748785
    burst: 4.176632042805734
    outages:
    - [33.078760647913995, 44]
unheard braking with whole metres, mrac_road, 3:
  duration: 44
  seed: 389
  vehicles:
  - tau: 0.192565400591728
    dead_time: 0.229368130252531
    gain: 0.9460007877189403
    limits: [-5.681588077763577, 2.5]
    controller:
      known: {tau: 0.192565400591728, dead_time: 0.229368130252531, gain: 0.9460007877189403, braking: 5.374786797058884}
      lead_deceleration: 8
    speed: 31.07303105576308
  - tau: 0.2047484948735459
    dead_time: 0.06508176422436386
    gain: 1.0443689457626408
    limits: [-7.013478780651033, 2.5]
    controller:
      known: {tau: 0.2047484948735459, dead_time: 0.06508176422436386, gain: 1.0443689457626408, braking: 7.324659440277171}
      lead_deceleration: 5.374786797058884
  - tau: 0.13801944631591762
    dead_time: 0.12927999098520945
    gain: 0.9984019517770428
    limits: [-7.7045247136758395, 2.5]
    controller:
      known: {tau: 0.13801944631591762, dead_time: 0.12927999098520945, gain: 0.9984019517770428, braking: 7.69221251164842}
      lead_deceleration: 7.324659440277171
  controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 2, supervisor: true, max_link_delay: 0.14718219515125608}
  leader:
    profile: brake
    start: 32.19221148077201
    deceleration: 20
    warm_up:
    - [0.7702874489603793, 0.6292982582135747]
  sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0, relative_speed_noise: 0, radar_rate: 10,
    gap_step: 1, gap_alone: true}
  link:
    rate: 20.0
    delay: 0.13685441370409987
    jitter: 0.010327781447156209
    loss: 0.10600163649965488
    burst: 4.821367068549108
    outages:
    - [32.119993763923645, 44]
