<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription
  fmiVersion="2.0"
  modelName="esfmu"
  guid="{2b53315d-ec2d-82a9-979e-394e9c9826f9}"
  description="Extremum seeking over 2 rate-limited inputs, with a certified gain"
  version="0.2.0"
  license="MIT OR Apache-2.0"
  generationTool="esfmu 0.2.0"
  variableNamingConvention="structured"
  numberOfEventIndicators="4">
  <ModelExchange
    modelIdentifier="esfmu"
    canNotUseMemoryManagementFunctions="true"
    canGetAndSetFMUstate="true"
    canSerializeFMUstate="true"/>
  <CoSimulation
    modelIdentifier="esfmu"
    canHandleVariableCommunicationStepSize="true"
    canNotUseMemoryManagementFunctions="true"
    canGetAndSetFMUstate="true"
    canSerializeFMUstate="true"/>
  <UnitDefinitions>
    <Unit name="s"><BaseUnit s="1"/></Unit>
    <Unit name="1/s"><BaseUnit s="-1"/></Unit>
    <Unit name="rad/s"><BaseUnit s="-1" rad="1"/></Unit>
  </UnitDefinitions>
  <LogCategories>
    <Category name="logStatusError" description="Refused calls and parameters. Always sent."/>
    <Category name="logStatusWarning" description="What will likely spoil the result, with the remedy. Always sent."/>
    <Category name="logDesign" description="The gain, certificate and frequencies in brief, at initialization."/>
  </LogCategories>
  <DefaultExperiment startTime="0" stopTime="10" stepSize="0.001"/>
  <ModelVariables>
    <ScalarVariable name="y" valueReference="0" causality="input" variability="continuous" description="The measured cost or yield">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="hold" valueReference="16777216" causality="input" variability="discrete" description="Freeze thetaHat and stop the dither; both resume without a bump">
      <Boolean start="false"/>
    </ScalarVariable>
    <ScalarVariable name="theta[1]" valueReference="33554432" causality="output" variability="continuous" initial="calculated" description="thetaHat plus the dither: wire this to the plant">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="theta[2]" valueReference="33554688" causality="output" variability="continuous" initial="calculated" description="thetaHat plus the dither: wire this to the plant">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="thetaHat[1]" valueReference="50331648" causality="output" variability="continuous" initial="calculated" description="The estimate of the optimal input">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="thetaHat[2]" valueReference="50331904" causality="output" variability="continuous" initial="calculated" description="The estimate of the optimal input">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="gradient[1]" valueReference="67108864" causality="output" variability="continuous" initial="calculated" description="The estimate of the gradient of y">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="gradient[2]" valueReference="67109120" causality="output" variability="continuous" initial="calculated" description="The estimate of the gradient of y">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="rate[1]" valueReference="83886080" causality="output" variability="continuous" initial="calculated" description="The rate of thetaHat actually applied, after saturation">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="rate[2]" valueReference="83886336" causality="output" variability="continuous" initial="calculated" description="The rate of thetaHat actually applied, after saturation">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="lyapunov" valueReference="100663296" causality="output" variability="continuous" initial="calculated" description="gradient' * P * gradient: at most 1 inside the certified region, and 0 if there is none">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="status" valueReference="117440512" causality="output" variability="discrete" initial="calculated" description="0 seeking, 1 rate-limited, 2 at a bound, 3 held, 4 measurement not usable, 5 y does not respond to the dither, 6 at a limit of z">
      <Integer min="0" max="6"/>
    </ScalarVariable>
    <ScalarVariable name="nVertices" valueReference="134217728" causality="parameter" variability="fixed" initial="exact" description="How many of H1, H2, ... are vertices of the polytope; 0 is none, for the estimator auto">
      <Integer min="0" max="8" start="2"/>
    </ScalarVariable>
    <ScalarVariable name="H1[1,1]" valueReference="150994944" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="90"/>
    </ScalarVariable>
    <ScalarVariable name="H1[1,2]" valueReference="150994945" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="27"/>
    </ScalarVariable>
    <ScalarVariable name="H1[2,1]" valueReference="150995200" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="27"/>
    </ScalarVariable>
    <ScalarVariable name="H1[2,2]" valueReference="150995201" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="18"/>
    </ScalarVariable>
    <ScalarVariable name="H2[1,1]" valueReference="151060480" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="110"/>
    </ScalarVariable>
    <ScalarVariable name="H2[1,2]" valueReference="151060481" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="33"/>
    </ScalarVariable>
    <ScalarVariable name="H2[2,1]" valueReference="151060736" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="33"/>
    </ScalarVariable>
    <ScalarVariable name="H2[2,2]" valueReference="151060737" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="22"/>
    </ScalarVariable>
    <ScalarVariable name="H3[1,1]" valueReference="151126016" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H3[1,2]" valueReference="151126017" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H3[2,1]" valueReference="151126272" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H3[2,2]" valueReference="151126273" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H4[1,1]" valueReference="151191552" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H4[1,2]" valueReference="151191553" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H4[2,1]" valueReference="151191808" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H4[2,2]" valueReference="151191809" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H5[1,1]" valueReference="151257088" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H5[1,2]" valueReference="151257089" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H5[2,1]" valueReference="151257344" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H5[2,2]" valueReference="151257345" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H6[1,1]" valueReference="151322624" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H6[1,2]" valueReference="151322625" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H6[2,1]" valueReference="151322880" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H6[2,2]" valueReference="151322881" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H7[1,1]" valueReference="151388160" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H7[1,2]" valueReference="151388161" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H7[2,1]" valueReference="151388416" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H7[2,2]" valueReference="151388417" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H8[1,1]" valueReference="151453696" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H8[1,2]" valueReference="151453697" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H8[2,1]" valueReference="151453952" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="H8[2,2]" valueReference="151453953" causality="parameter" variability="fixed" initial="exact" description="A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="hessianSpread" valueReference="167772160" causality="parameter" variability="fixed" initial="exact" description="Every vertex also counts at (1 - hessianSpread) and (1 + hessianSpread) times itself; this covers its size, not its shape">
      <Real min="0" max="1" start="0"/>
    </ScalarVariable>
    <ScalarVariable name="uMax[1]" valueReference="184549376" causality="parameter" variability="fixed" initial="exact" description="The rate limit of thetaHat, in the input's units per second; with auto, 0 chooses it">
      <Real min="0" start="2"/>
    </ScalarVariable>
    <ScalarVariable name="uMax[2]" valueReference="184549632" causality="parameter" variability="fixed" initial="exact" description="The rate limit of thetaHat, in the input's units per second; with auto, 0 chooses it">
      <Real min="0" start="2"/>
    </ScalarVariable>
    <ScalarVariable name="eta" valueReference="201326592" causality="parameter" variability="fixed" initial="exact" description="The decay rate to certify; it also scales the automatic frequencies. With auto, 0 chooses it">
      <Real unit="1/s" min="0" start="1"/>
    </ScalarVariable>
    <ScalarVariable name="design" valueReference="218103808" causality="parameter" variability="fixed" initial="exact" description="1 direct, 2 the paper's theorem, 3 the gain in manualK">
      <Integer min="1" max="3" start="1"/>
    </ScalarVariable>
    <ScalarVariable name="epsilon" valueReference="234881024" causality="parameter" variability="fixed" initial="exact" description="The free scalar of the paper's theorem, for design 2">
      <Real unit="s" min="0" start="0.5"/>
    </ScalarVariable>
    <ScalarVariable name="manualK[1,1]" valueReference="251658240" causality="parameter" variability="fixed" initial="exact" description="The gain to analyse and use, for design 3">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="manualK[1,2]" valueReference="251658241" causality="parameter" variability="fixed" initial="exact" description="The gain to analyse and use, for design 3">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="manualK[2,1]" valueReference="251658496" causality="parameter" variability="fixed" initial="exact" description="The gain to analyse and use, for design 3">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="manualK[2,2]" valueReference="251658497" causality="parameter" variability="fixed" initial="exact" description="The gain to analyse and use, for design 3">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="estimator" valueReference="268435456" causality="parameter" variability="fixed" initial="exact" description="1 observer, 2 high-pass and low-pass filters, 3 raw demodulation, 4 adaptive, 5 auto">
      <Integer min="1" max="5" start="1"/>
    </ScalarVariable>
    <ScalarVariable name="amplitude[1]" valueReference="285212672" causality="parameter" variability="fixed" initial="exact" description="The dither's amplitude, in the input's units; for adaptive and auto, the most it may have. With auto, 0 chooses it, and lets it grow under noise">
      <Real min="0" start="0.1"/>
    </ScalarVariable>
    <ScalarVariable name="amplitude[2]" valueReference="285212928" causality="parameter" variability="fixed" initial="exact" description="The dither's amplitude, in the input's units; for adaptive and auto, the most it may have. With auto, 0 chooses it, and lets it grow under noise">
      <Real min="0" start="0.1"/>
    </ScalarVariable>
    <ScalarVariable name="omega[1]" valueReference="301989888" causality="parameter" variability="fixed" initial="exact" description="The dither's frequency; 0 chooses it">
      <Real unit="rad/s" min="0" start="50"/>
    </ScalarVariable>
    <ScalarVariable name="omega[2]" valueReference="301990144" causality="parameter" variability="fixed" initial="exact" description="The dither's frequency; 0 chooses it">
      <Real unit="rad/s" min="0" start="70"/>
    </ScalarVariable>
    <ScalarVariable name="highPass" valueReference="318767104" causality="parameter" variability="fixed" initial="exact" description="The bandwidth with which the estimator follows the level of y; 0 chooses it">
      <Real unit="rad/s" min="0" start="0"/>
    </ScalarVariable>
    <ScalarVariable name="lowPass" valueReference="335544320" causality="parameter" variability="fixed" initial="exact" description="The bandwidth with which the estimator follows the gradient; 0 chooses it">
      <Real unit="rad/s" min="0" start="0"/>
    </ScalarVariable>
    <ScalarVariable name="theta0[1]" valueReference="352321536" causality="parameter" variability="fixed" initial="exact" description="Where thetaHat starts; with auto, 1e30 is the middle of the range">
      <Real start="2.5"/>
    </ScalarVariable>
    <ScalarVariable name="theta0[2]" valueReference="352321792" causality="parameter" variability="fixed" initial="exact" description="Where thetaHat starts; with auto, 1e30 is the middle of the range">
      <Real start="6"/>
    </ScalarVariable>
    <ScalarVariable name="thetaMin[1]" valueReference="369098752" causality="parameter" variability="tunable" initial="exact" description="The lower bound of theta, dither included; -1e30 is none">
      <Real start="-1e30"/>
    </ScalarVariable>
    <ScalarVariable name="thetaMin[2]" valueReference="369099008" causality="parameter" variability="tunable" initial="exact" description="The lower bound of theta, dither included; -1e30 is none">
      <Real start="-1e30"/>
    </ScalarVariable>
    <ScalarVariable name="thetaMax[1]" valueReference="385875968" causality="parameter" variability="tunable" initial="exact" description="The upper bound of theta, dither included; 1e30 is none">
      <Real start="1e30"/>
    </ScalarVariable>
    <ScalarVariable name="thetaMax[2]" valueReference="385876224" causality="parameter" variability="tunable" initial="exact" description="The upper bound of theta, dither included; 1e30 is none">
      <Real start="1e30"/>
    </ScalarVariable>
    <ScalarVariable name="loopDelay" valueReference="402653184" causality="parameter" variability="fixed" initial="exact" description="Steps by which y is older than theta: 0 plant first, 1 Jacobi master, 2 with a unit delay as well">
      <Integer min="0" max="1000" start="1"/>
    </ScalarVariable>
    <ScalarVariable name="plantTimeConstant" valueReference="419430400" causality="parameter" variability="fixed" initial="exact" description="The first-order lag between theta and the map; for adaptive and auto, a hint">
      <Real unit="s" min="0" start="0"/>
    </ScalarVariable>
    <ScalarVariable name="stepSize" valueReference="436207616" causality="parameter" variability="fixed" initial="exact" description="The step the master will use, so that automatic frequencies fit it; 0 is unknown">
      <Real unit="s" min="0" start="0"/>
    </ScalarVariable>
    <ScalarVariable name="limitIncludesDither" valueReference="452984832" causality="parameter" variability="fixed" initial="exact" description="uMax bounds the speed of theta, not only that of thetaHat; a configuration with adaptive or auto sets it by default">
      <Boolean start="false"/>
    </ScalarVariable>
    <ScalarVariable name="K[1,1]" valueReference="469762048" causality="calculatedParameter" variability="fixed" initial="calculated" description="The gain: rate = sat(K * gradient)">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="K[1,2]" valueReference="469762049" causality="calculatedParameter" variability="fixed" initial="calculated" description="The gain: rate = sat(K * gradient)">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="K[2,1]" valueReference="469762304" causality="calculatedParameter" variability="fixed" initial="calculated" description="The gain: rate = sat(K * gradient)">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="K[2,2]" valueReference="469762305" causality="calculatedParameter" variability="fixed" initial="calculated" description="The gain: rate = sat(K * gradient)">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="certified" valueReference="486539264" causality="calculatedParameter" variability="fixed" initial="calculated" description="K, P, L and U passed the independent check at the decay rate eta">
      <Boolean/>
    </ScalarVariable>
    <ScalarVariable name="P[1,1]" valueReference="503316480" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certified region is G' * P * G &lt;= 1 for the gradient G; zero if there is none">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="P[1,2]" valueReference="503316481" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certified region is G' * P * G &lt;= 1 for the gradient G; zero if there is none">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="P[2,1]" valueReference="503316736" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certified region is G' * P * G &lt;= 1 for the gradient G; zero if there is none">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="P[2,2]" valueReference="503316737" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certified region is G' * P * G &lt;= 1 for the gradient G; zero if there is none">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="L[1,1]" valueReference="520093696" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certificate's sector matrix: (K - L) * G stays within the rate limits in the region">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="L[1,2]" valueReference="520093697" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certificate's sector matrix: (K - L) * G stays within the rate limits in the region">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="L[2,1]" valueReference="520093952" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certificate's sector matrix: (K - L) * G stays within the rate limits in the region">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="L[2,2]" valueReference="520093953" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certificate's sector matrix: (K - L) * G stays within the rate limits in the region">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="U[1]" valueReference="536870912" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certificate's diagonal multiplier">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="U[2]" valueReference="536871168" causality="calculatedParameter" variability="fixed" initial="calculated" description="The certificate's diagonal multiplier">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="logVolume" valueReference="553648128" causality="calculatedParameter" variability="fixed" initial="calculated" description="The size of the certified region: -log(det(P)) / 2">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="omegaUsed[1]" valueReference="570425344" causality="calculatedParameter" variability="fixed" initial="calculated" description="The dither frequencies in use">
      <Real unit="rad/s"/>
    </ScalarVariable>
    <ScalarVariable name="omegaUsed[2]" valueReference="570425600" causality="calculatedParameter" variability="fixed" initial="calculated" description="The dither frequencies in use">
      <Real unit="rad/s"/>
    </ScalarVariable>
    <ScalarVariable name="decayRate" valueReference="587202560" causality="calculatedParameter" variability="fixed" initial="calculated" description="The decay rate that P, L and U prove: eta if certified, else less, or 0 for none">
      <Real unit="1/s"/>
    </ScalarVariable>
    <ScalarVariable name="reach[1]" valueReference="603979776" causality="calculatedParameter" variability="fixed" initial="calculated" description="How far from the optimum this input alone may start and be inside the certified region">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="reach[2]" valueReference="603980032" causality="calculatedParameter" variability="fixed" initial="calculated" description="How far from the optimum this input alone may start and be inside the certified region">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="highPassUsed" valueReference="620756992" causality="calculatedParameter" variability="fixed" initial="calculated" description="The level bandwidth in use">
      <Real unit="rad/s"/>
    </ScalarVariable>
    <ScalarVariable name="lowPassUsed" valueReference="637534208" causality="calculatedParameter" variability="fixed" initial="calculated" description="The gradient bandwidth in use">
      <Real unit="rad/s"/>
    </ScalarVariable>
    <ScalarVariable name="x[1]" valueReference="654311424" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[2]" valueReference="654311680" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[3]" valueReference="654311936" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[4]" valueReference="654312192" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[5]" valueReference="654312448" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[6]" valueReference="654312704" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[7]" valueReference="654312960" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[8]" valueReference="654313216" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[9]" valueReference="654313472" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[10]" valueReference="654313728" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[11]" valueReference="654313984" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="x[12]" valueReference="654314240" causality="local" variability="continuous" initial="calculated" description="A continuous state of Model Exchange">
      <Real reinit="true"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[1])" valueReference="671088640" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="96"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[2])" valueReference="671088896" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="97"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[3])" valueReference="671089152" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="98"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[4])" valueReference="671089408" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="99"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[5])" valueReference="671089664" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="100"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[6])" valueReference="671089920" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="101"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[7])" valueReference="671090176" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="102"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[8])" valueReference="671090432" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="103"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[9])" valueReference="671090688" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="104"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[10])" valueReference="671090944" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="105"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[11])" valueReference="671091200" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="106"/>
    </ScalarVariable>
    <ScalarVariable name="der(x[12])" valueReference="671091456" causality="local" variability="continuous" initial="calculated" description="The time derivative of a continuous state">
      <Real derivative="107"/>
    </ScalarVariable>
    <ScalarVariable name="useTarget" valueReference="687865856" causality="parameter" variability="fixed" initial="exact" description="Seek on the cost (y - target)^2 instead of on y">
      <Boolean start="false"/>
    </ScalarVariable>
    <ScalarVariable name="target" valueReference="704643072" causality="parameter" variability="tunable" initial="exact" description="The value that y should reach, if useTarget is set">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="deadTime" valueReference="721420288" causality="parameter" variability="fixed" initial="exact" description="A hint for adaptive and auto: the time from theta to the first sign of it in y, besides loopDelay">
      <Real unit="s" min="0" start="0"/>
    </ScalarVariable>
    <ScalarVariable name="amplitudeFloor" valueReference="738197504" causality="parameter" variability="fixed" initial="exact" description="The share of amplitude to which the dither of adaptive and auto may fade, from 0.001 to 1; 1 never fades">
      <Real min="0" start="0.1"/>
    </ScalarVariable>
    <ScalarVariable name="hessian[1,1]" valueReference="754974720" causality="output" variability="continuous" initial="calculated" description="The curvature that adaptive and auto have learnt; zero for the others">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="hessian[1,2]" valueReference="754974721" causality="output" variability="continuous" initial="calculated" description="The curvature that adaptive and auto have learnt; zero for the others">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="hessian[2,1]" valueReference="754974976" causality="output" variability="continuous" initial="calculated" description="The curvature that adaptive and auto have learnt; zero for the others">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="hessian[2,2]" valueReference="754974977" causality="output" variability="continuous" initial="calculated" description="The curvature that adaptive and auto have learnt; zero for the others">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="inPolytope" valueReference="771751936" causality="output" variability="discrete" initial="calculated" description="hessian has been measured in the polytope and still agrees with it, or is still the guess itself at the start; false unless the estimator is adaptive, or auto with Hessians">
      <Boolean/>
    </ScalarVariable>
    <ScalarVariable name="uncertainty[1]" valueReference="788529152" causality="output" variability="continuous" initial="calculated" description="One standard deviation of the error of thetaHat, wider under a cycling load or a drift; zero unless the estimator is adaptive or auto">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="uncertainty[2]" valueReference="788529408" causality="output" variability="continuous" initial="calculated" description="One standard deviation of the error of thetaHat, wider under a cycling load or a drift; zero unless the estimator is adaptive or auto">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="amplitudeUsed[1]" valueReference="805306368" causality="output" variability="continuous" initial="calculated" description="The dither's amplitude now">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="amplitudeUsed[2]" valueReference="805306624" causality="output" variability="continuous" initial="calculated" description="The dither's amplitude now">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="hessianTolerance" valueReference="922746880" causality="parameter" variability="fixed" initial="exact" description="The share by which the curvature may differ from a vertex's, in every direction">
      <Real min="0" max="1" start="0"/>
    </ScalarVariable>
    <ScalarVariable name="seek" valueReference="939524096" causality="parameter" variability="fixed" initial="exact" description="1 minimum, 2 maximum; where there are Hessians, their sign decides">
      <Integer min="1" max="2" start="1"/>
    </ScalarVariable>
    <ScalarVariable name="KUsed[1,1]" valueReference="956301312" causality="output" variability="continuous" initial="calculated" description="The gain now; auto designs it again as it learns">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="KUsed[1,2]" valueReference="956301313" causality="output" variability="continuous" initial="calculated" description="The gain now; auto designs it again as it learns">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="KUsed[2,1]" valueReference="956301568" causality="output" variability="continuous" initial="calculated" description="The gain now; auto designs it again as it learns">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="KUsed[2,2]" valueReference="956301569" causality="output" variability="continuous" initial="calculated" description="The gain now; auto designs it again as it learns">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="toleranceUsed" valueReference="973078528" causality="output" variability="continuous" initial="calculated" description="The share by which the true Hessian may differ from hessian, by the uncertainty of auto; zero for the others">
      <Real/>
    </ScalarVariable>
    <ScalarVariable name="certifiedNow" valueReference="989855744" causality="output" variability="discrete" initial="calculated" description="KUsed passed the independent check for hessian and toleranceUsed; false for the other estimators">
      <Boolean/>
    </ScalarVariable>
    <ScalarVariable name="converged" valueReference="1006632960" causality="output" variability="discrete" initial="calculated" description="thetaHat is at an optimum, as far as auto can tell; false for the other estimators">
      <Boolean/>
    </ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="3" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="4" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="5" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="6" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="7" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="8" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="9" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="10" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="11" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="12" dependencies=""/>
      <Unknown index="124" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="125" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="126" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="127" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="128" dependencies=""/>
      <Unknown index="129" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="130" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="131" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="132" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="135" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="136" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="137" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="138" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="139" dependencies="96 97 98 99 100 101 102 103 104 105 106 107"/>
      <Unknown index="140" dependencies=""/>
      <Unknown index="141" dependencies=""/>
    </Outputs>
    <Derivatives>
      <Unknown index="108"/>
      <Unknown index="109"/>
      <Unknown index="110"/>
      <Unknown index="111"/>
      <Unknown index="112"/>
      <Unknown index="113"/>
      <Unknown index="114"/>
      <Unknown index="115"/>
      <Unknown index="116"/>
      <Unknown index="117"/>
      <Unknown index="118"/>
      <Unknown index="119"/>
    </Derivatives>
    <InitialUnknowns>
      <Unknown index="3" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="4" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="5" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="6" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="7" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="8" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="9" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="10" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="11" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="12" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="73"/>
      <Unknown index="74"/>
      <Unknown index="75"/>
      <Unknown index="76"/>
      <Unknown index="77"/>
      <Unknown index="78"/>
      <Unknown index="79"/>
      <Unknown index="80"/>
      <Unknown index="81"/>
      <Unknown index="82"/>
      <Unknown index="83"/>
      <Unknown index="84"/>
      <Unknown index="85"/>
      <Unknown index="86"/>
      <Unknown index="87"/>
      <Unknown index="88"/>
      <Unknown index="89"/>
      <Unknown index="90"/>
      <Unknown index="91"/>
      <Unknown index="92"/>
      <Unknown index="93"/>
      <Unknown index="94"/>
      <Unknown index="95"/>
      <Unknown index="96"/>
      <Unknown index="97"/>
      <Unknown index="98"/>
      <Unknown index="99"/>
      <Unknown index="100"/>
      <Unknown index="101"/>
      <Unknown index="102"/>
      <Unknown index="103"/>
      <Unknown index="104"/>
      <Unknown index="105"/>
      <Unknown index="106"/>
      <Unknown index="107"/>
      <Unknown index="108"/>
      <Unknown index="109"/>
      <Unknown index="110"/>
      <Unknown index="111"/>
      <Unknown index="112"/>
      <Unknown index="113"/>
      <Unknown index="114"/>
      <Unknown index="115"/>
      <Unknown index="116"/>
      <Unknown index="117"/>
      <Unknown index="118"/>
      <Unknown index="119"/>
      <Unknown index="124" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="125" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="126" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="127" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="128" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="129" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="130" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="131" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="132" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="135" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="136" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="137" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="138" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="139" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="140" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
      <Unknown index="141" dependencies="13 46 47 48 49 50 51 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 120 121 122 123 133 134"/>
    </InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
