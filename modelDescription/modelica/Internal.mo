within Esfmu;
package Internal "Calls to the esfmu library, which names a variable by its FMI value reference"
  extends Modelica.Icons.InternalPackage;
  constant Integer realType = 0;
  constant Integer integerType = 1;
  constant Integer booleanType = 2;
{% set glue %}annotation (Include = "#include \"esfmu_glue.c\"", IncludeDirectory = "modelica://Esfmu/Resources/Include");{% endset %}

  class Controller "An instance of the library"
    extends ExternalObject;

    function constructor
      input String folder;
      input String name;
      input String sizes;
      output Controller controller;
      external "C" controller = esfmu_new(folder, name, sizes)
        {{ glue }}
    end constructor;

    function destructor
      input Controller controller;
      external "C" esfmu_free(controller)
        {{ glue }}
    end destructor;
  end Controller;
{% for name, dimensions, extent in [
     ("Vector", "[:]", "1, size(values, 1), 1"),
     ("Matrix", "[:, :]", "1, size(values, 1), size(values, 2)"),
     ("Matrices", "[:, :, :]", "size(values, 1), size(values, 2), size(values, 3)")] %}

  impure function set{{ name }}
    input Controller controller;
    input Integer reference;
    input Integer kind;
    input Real values{{ dimensions }};
    external "C" esfmu_set(controller, reference, kind, values, {{ extent }})
      {{ glue }}
  end set{{ name }};
{% endfor %}
{% for name, dimensions, columns in [("Vector", "[n]", "1"), ("Matrix", "[n, n]", "n")] %}

  impure function get{{ name }}
    input Controller controller;
    input Integer reference;
    input Integer kind;
    input Integer n;
    output Real values{{ dimensions }};
    external "C" esfmu_get(controller, reference, kind, values, n, {{ columns }})
      {{ glue }}
  end get{{ name }};
{% endfor %}

  impure function getScalar
    input Controller controller;
    input Integer reference;
    input Integer kind;
    output Real value;
    external "C" esfmu_get(controller, reference, kind, value, 1, 1)
      {{ glue }}
  end getScalar;

  impure function advance "Design at the first call, and step to this time at each later one"
    input Controller controller;
    input Real t;
    external "C" esfmu_advance(controller, t)
      {{ glue }}
  end advance;
end Internal;
