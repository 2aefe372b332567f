within Esfmu;
package Internal "Calls to the esfmu library, which names a variable by its FMI value reference"
  extends Modelica.Icons.InternalPackage;
  constant Integer realType = 0;
  constant Integer integerType = 1;
  constant Integer booleanType = 2;
{% set glue %}annotation (Include = "#include \"esfmu_glue.c\"", IncludeDirectory = "modelica://Esfmu/Resources/Include"{% if links_dl %}, Library = "esfmu_loader"{% endif %});{% endset %}

  class Controller "An instance of the library"
    extends ExternalObject;

    impure function constructor "Load the library, set the parameters and design the gain"
      input String folder;
      input String name;
      input String sizes;
      input Real startTime;
      input Real list[:] "The parameters, each as listVector, listMatrix or listMatrices gives it";
      output Controller controller;
      external "C" controller = esfmu_new(folder, name, sizes, startTime, list, size(list, 1))
        {{ glue }}
    end constructor;

    impure function destructor
      input Controller controller;
      external "C" esfmu_free(controller)
        {{ glue }}
    end destructor;
  end Controller;

  function listVector "A parameter as its reference, its type, its three sizes and its values"
    input Integer reference;
    input Integer kind;
    input Real values[:];
    output Real list[5 + size(values, 1)];
  algorithm
    list[1:5] := {reference, kind, 1, size(values, 1), 1};
    for i in 1:size(values, 1) loop
      list[5 + i] := values[i];
    end for;
  end listVector;
{% for name, dimensions, pages, rows, columns, element in [
     ("Matrix", "[:, :]", "1", "size(values, 1)", "size(values, 2)", "[i, j]"),
     ("Matrices", "[:, :, :]", "size(values, 1)", "size(values, 2)", "size(values, 3)", "[k, i, j]")] %}

  function list{{ name }} "The same, row by row"
    input Integer reference;
    input Integer kind;
    input Real values{{ dimensions }};
    output Real list[5 + {{ pages }} * {{ rows }} * {{ columns }}];
  algorithm
    list[1:5] := {reference, kind, {{ pages }}, {{ rows }}, {{ columns }}};
    for k in 1:{{ pages }}, i in 1:{{ rows }}, j in 1:{{ columns }} loop
      list[5 + ((k - 1) * {{ rows }} + i - 1) * {{ columns }} + j] := values{{ element }};
    end for;
  end list{{ name }};
{% endfor %}

  impure function setVector
    input Controller controller;
    input Integer reference;
    input Integer kind;
    input Real values[:];
    external "C" esfmu_set(controller, reference, kind, values, size(values, 1))
      {{ glue }}
  end setVector;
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

  impure function advance "Step to this time"
    input Controller controller;
    input Real t;
    external "C" esfmu_advance(controller, t)
      {{ glue }}
  end advance;
end Internal;
