within Esfmu;
model Example "The seeker on a quadratic map"
  extends Modelica.Icons.Example;

  block Map "10 + (u - optimum)' * H * (u - optimum) / 2, behind a first-order lag"
    extends Modelica.Blocks.Interfaces.MISO(final nin = size(optimum, 1));
    parameter Real optimum[:];
    parameter Real H[nin, nin];
    parameter Real T(unit = "s") = 0 "The time constant; 0 is none" annotation (Evaluate = true);
    Real x[nin] "The lagged input";
  initial equation
    if T > 0 then
      x = u;
    end if;
  equation
    if T > 0 then
      T * der(x) = u - x;
    else
      x = u;
    end if;
    y = 10 + (x - optimum) * H * (x - optimum) / 2;
  end Map;

  Seeker seeker(
{% if limits or disturbances or measured_theta == "true" %}
    limits = 0, zMin = fill(0.0, 0), zMax = fill(0.0, 0), disturbances = 0, useMeasuredTheta = false,
{% endif %}
{% for p in parameters if p.is_set and p.name not in ["zMin", "zMax"] %}
    {{ p.name }} = {{ p.value }}{{ ")" if loop.last else "," }}
{% endfor %}
{% raw %}
    annotation (Placement(transformation(extent = {{-40, -10}, {-20, 10}})));
{% endraw %}
  Map map(optimum = {{ optimum }}, H = {{ hessian }}, T = {{ lag }})
{% raw %}
    annotation (Placement(transformation(extent = {{20, -10}, {40, 10}})));
equation
  connect(seeker.theta, map.u)
    annotation (Line(points = {{-19, 0}, {18, 0}}, color = {0, 0, 127}));
  connect(map.y, seeker.y)
    annotation (Line(points = {{41, 0}, {60, 0}, {60, -30}, {-60, -30}, {-60, 0}, {-42, 0}}, color = {0, 0, 127}));
{% endraw %}
  annotation (
    experiment(StopTime = {{ stop }}),
    Documentation(info = "<html>
<p>Plot <code>seeker.thetaHat</code>. It goes to <code>map.optimum</code>, which the seeker is not told.</p>
</html>"));
end Example;
