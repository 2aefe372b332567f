within Esfmu;
block Seeker "Extremum seeker with rate limits and a certified gain"
{# Only an encapsulated class may be named from outside a block. #}
{% for choice in choices %}
  encapsulated type {{ choice.name }} = enumeration({{ choice.words | join(", ") }});
{% endfor %}

{% for p in parameters %}
  {{ "input" if p.is_tunable else "parameter" }} {{ p.declaration }} = {{ (p.value if configured else p.default) | replace("Seeker.", "") }}
    "{{ p.description }}"
    annotation (Dialog(tab = "{{ p.tab }}"));
{% endfor %}
  parameter Boolean useHold = false "= true, to show the input hold"
    annotation (Evaluate = true, choices(checkBox = true));
  parameter Integer limits(min = 0, max = 8) = {{ limits }} "The number of limited outputs z"
    annotation (Evaluate = true);
  parameter Integer disturbances(min = 0, max = 8) = {{ disturbances }} "The number of measured disturbances w"
    annotation (Evaluate = true);
  parameter Boolean useMeasuredTheta = {{ measured_theta }} "= true, to use the input thetaMeasured"
    annotation (Evaluate = true, choices(checkBox = true));
{% if may_lack_hessians %}
  parameter Integer n = if size(hessians, 1) > 0 then size(hessians, 2) else size(thetaMin, 1)
    "The number of inputs of the plant; set it only without hessians and thetaMin"
    annotation (Evaluate = true, Dialog(tab = "Advanced"));
{% else %}
  final parameter Integer n = size(hessians, 2) "The number of inputs of the plant";
{% endif %}
  final parameter Real samplePeriod(unit = "s", fixed = false) "stepSize, or one that suits the dither";
{% for p in calculated %}
  final parameter {{ p.declaration }} "{{ p.description }}";
{% endfor %}

  Modelica.Blocks.Interfaces.RealInput y "The measured cost or yield"
    annotation (Placement(transformation(extent = {{ "{{-140, -20}, {-100, 20}}" }})));
  Modelica.Blocks.Interfaces.BooleanInput hold if useHold "Freeze thetaHat and stop the dither"
    annotation (Placement(transformation(origin = {0, -120}, extent = {{ "{{-20, -20}, {20, 20}}" }}, rotation = 90)));
{% for name, size, height, meaning in [
     ("z", "limits", 60, "Outputs that must stay within zMin and zMax"),
     ("w", "disturbances", -45, "Measured disturbances"),
     ("thetaMeasured", "if useMeasuredTheta then n else 0", -80, "Where the actuators really are")] %}
  Modelica.Blocks.Interfaces.RealInput {{ name }}[{{ size }}] "{{ meaning }}"
    annotation (Placement(transformation(extent = {{ "{{" }}-120, {{ height - 10 }}}, {-100, {{ height + 10 }}}})));
{% endfor %}
{% for p in outputs %}
  {% if p.height is none %}
  output {{ p.declaration }} "{{ p.description }}";
  {% else %}
  Modelica.Blocks.Interfaces.{{ p.declaration }} "{{ p.description }}"
    annotation (Placement(transformation(extent = {{ "{{" }}100, {{ p.height - 10 }}}, {120, {{ p.height + 10 }}}})));
  {% endif %}
{% endfor %}

protected
  final parameter Real startTime(unit = "s", fixed = false);
{% for p in parameters if p.is_tunable %}
  final parameter {{ p.at_start }};
{% endfor %}
  Modelica.Blocks.Interfaces.BooleanInput held;
  Internal.Controller controller = Internal.Controller(
    Modelica.Utilities.Files.loadResource("modelica://Esfmu/Resources/Library"),
    getInstanceName(),
    "esfmu defaults " + String(max(n, 1)) + " " + String(max(size(hessians, 1), 1)) + " -1 " + String(limits)
      + " -2 " + String(disturbances) + (if useMeasuredTheta then " -3 1" else ""),
    startTime,
    cat(1,
{% for p in parameters %}
      {{ p.listed }},
{% endfor %}
      Internal.listVector({{ at.nVertices }}, Internal.integerType, {size(hessians, 1)})));

initial algorithm
{% for p in calculated + outputs %}
  {{ p.access }};
{% endfor %}
  samplePeriod := if stepSize > 0 then stepSize else {{ step_angle }} / max(omegaUsed);

algorithm
  // y is read just before the sample, so it is the response to the last theta and closes no algebraic loop.
  when sample(startTime + samplePeriod, samplePeriod) then
    Internal.setVector(controller, {{ at.y }}, Internal.realType, {pre(y)});
    Internal.setVector(controller, {{ at.hold }}, Internal.booleanType, {if pre(held) then 1 else 0});
{% for name, condition in [("z", "limits > 0"), ("w", "disturbances > 0"), ("thetaMeasured", "useMeasuredTheta")] %}
    if {{ condition }} then
      Internal.setVector(controller, {{ at[name] }}, Internal.realType, pre({{ name }}));
    end if;
{% endfor %}
{% for p in parameters if p.is_tunable %}
    {{ p.access }};
{% endfor %}
    Internal.advance(controller, time);
{% for p in outputs %}
    {{ p.access }};
{% endfor %}
  end when;

initial equation
  startTime = time;
{% for p in parameters if p.is_tunable %}
  {{ p.name }}AtStart = {{ p.name }};
{% endfor %}
  pre(held) = false;

equation
  assert(n > 0, "thetaMin and hessians are empty. Set thetaMin, thetaMax, seek and plantTimeConstant.");
  assert(size(hessians, 1) == 0 or size(hessians, 3) == n, "hessians must be a list of square matrices");
  assert(size(thetaMin, 1) == 0 or size(thetaMin, 1) == n, "thetaMin must have one value for each input");
  connect(hold, held);
  if not useHold then
    held = false;
  end if;

{% raw %}
  annotation (
    defaultComponentName = "seeker",
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 0, 127}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Line(points = {{-80, -60}, {-50, 15}, {-10, 70}, {30, 15}, {60, -60}}, color = {0, 0, 127}, thickness = 0.5, smooth = Smooth.Bezier),
      Line(points = {{-34, -24}, {-26, 0}, {-18, -24}, {-10, -48}, {-2, -24}, {6, 0}, {14, -24}}, color = {194, 65, 12}, smooth = Smooth.Bezier),
      Ellipse(extent = {{-18, 48}, {-2, 64}}, lineColor = {194, 65, 12}, fillColor = {194, 65, 12}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 110}, {150, 150}}, textString = "%name", textColor = {0, 0, 255})}),
{% endraw %}
    Documentation(info = "<html>
<p>This block moves the inputs of a plant to where its output is least or greatest.
Connect <code>theta</code> to the plant, and the plant's cost or yield to <code>y</code>.</p>
<p>Set at least these parameters:</p>
<ul>
<li><code>thetaMin</code> and <code>thetaMax</code>: the range of each input. They set the size of all ports.</li>
<li><code>seek</code>: a minimum or a maximum.</li>
<li><code>plantTimeConstant</code>: roughly the time that the plant takes to respond.</li>
</ul>
<p>The estimator is then <code>auto</code>. It chooses <code>theta0</code>, <code>amplitude</code>, <code>uMax</code> and
<code>eta</code> unless you set them. It learns the curvature, and designs the gain <code>KUsed</code> as it runs.
<code>certifiedNow</code> tells whether that gain is proven for what it has learnt, and <code>converged</code> whether it is at an optimum.</p>
<p>You may give <code>hessians</code>: a list of guesses at the curvature of the cost, each n by n.
Positive definite matrices seek a minimum, and negative definite ones a maximum. The default estimator is then
<code>adaptive</code>, which needs <code>uMax</code>, <code>amplitude</code> and <code>theta0</code>.
At initialization the block designs the gain <code>K</code> and logs it. <code>certified</code> tells whether the
averaged loop is proven stable for every Hessian in the convex hull of <code>hessians</code>.
A parameter that it refuses stops the simulation, with a message that names it; there, <code>H1</code> is <code>hessians[1, :, :]</code>.</p>
<p>Set <code>limits</code>, <code>disturbances</code> or <code>useMeasuredTheta</code> to use the inputs <code>z</code>,
<code>w</code> or <code>thetaMeasured</code>. The limits of <code>z</code> are no safety system.</p>
<p><code>target</code>, the bounds and the limits may be expressions that change during the run.</p>
<p>The block is sampled, with the period <code>samplePeriod</code>. No output depends directly on <code>y</code>, so the
cost may depend directly on <code>theta</code>. Leave <code>loopDelay</code> at 0 unless the loop has unit delays of that period.</p>
</html>"));
end Seeker;
