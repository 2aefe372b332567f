within;
package Esfmu "Multivariable extremum seeking with rate-limited actuators"
  extends Modelica.Icons.Package;
  annotation (
    version = "{{ version }}",
    conversion(noneFromVersion = "0.1.0"),
    uses(Modelica(version = "4.0.0")),
    Documentation(info = "<html>
<p><a href=\"modelica://Esfmu.Seeker\">Seeker</a> drives a plant to the minimum or maximum of its output.
<a href=\"modelica://Esfmu.Example\">Example</a> shows it in a loop.</p>
<p>The command <code>esfmu modelica</code> wrote this library, and replaces its files when it runs again.
Keep your own models elsewhere. The licences are in <code>Resources/Licenses</code>.</p>
</html>"));
end Esfmu;
