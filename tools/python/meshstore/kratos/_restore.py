"""From a model to root model parts."""

from __future__ import annotations

from typing import Any

import KratosMultiphysics as Kratos
import numpy as np

from .._domains import Domain
from .._fields import Fields, Variable
from .._instance import Instance
from .._model import Model
from .._steps import Step
from ..errors import AlreadyExistsError, InvalidError, UnsupportedError
from . import _cells, _columns, _names, _properties, _variables
from ._entities import ADAPTORS, BULK_IDS, KINDS, Entities
from ._losses import Losses


def restore(model: Model, kratos: Any, name: str | None, losses: Losses) -> None:
    instances = list(model.instances.values())
    if name is not None and len(instances) != 1:
        raise InvalidError(f"a name is for a single root, and the model has {len(instances)}")
    names = [name or instance.name.replace(".", "_") for instance in instances]
    for instance, root in zip(instances, names, strict=True):
        is_root = len(instances) == 1 or instance.part.attrs.get(_names.DOMAIN) == instance.name
        if not is_root or not np.array_equal(instance.transform, np.eye(4)):
            raise UnsupportedError(f"instance {instance.name!r} is no root model part; pass it through an mdpa file")
        _cells.check_names(instance.part)
        if kratos.HasModelPart(root) and kratos[root].NumberOfNodes():
            raise AlreadyExistsError(f"the model part {root!r} has nodes already")
    for instance, root in zip(instances, names, strict=True):
        _Root(
            model, instance, kratos[root] if kratos.HasModelPart(root) else kratos.CreateModelPart(root), losses
        ).fill()


class _Root:
    """One instance on its way into an empty root model part."""

    def __init__(self, model: Model, instance: Instance, root: Any, losses: Losses) -> None:
        self._instance, self._part, self._root, self._losses = instance, instance.part, root, losses
        self._domain = Domain(model, self._part.attrs.get(_names.DOMAIN, ""))
        self._properties = _properties.Restored(model, self._part, root, losses)
        self._is_saved = _names.DOMAIN in self._part.attrs
        """Otherwise the values on its nodes are historical, as when Kratos reads an mdpa file."""

    def fill(self) -> None:
        part, root, steps = self._part, self._root, self._domain.steps
        newest_first = steps[-(steps.buffer or 1) :][::-1]
        self._declare()
        root.SetBufferSize(max(root.GetBufferSize(), len(newest_first)))
        self._process_infos(newest_first[: part.attrs.get(_names.PROCESS_INFOS)])
        self._create_nodes()
        _cells.create_cells(root, part, self._properties.get)
        self._sub_model_part(self._domain, root)
        nodes = Entities(root, "nodes", part.node_ids)
        self._columns(nodes)
        for back, step in enumerate(newest_first):
            fields = step.fields(self._instance.name)
            for name, on, _ in [*self._unwritten(fields), *fields.variables]:
                if on != "nodes":
                    self._losses.add("variables of steps that are not on nodes", name)
                elif variable := _variables.find(name, self._losses):
                    _columns.restore_historical(nodes, variable, back, fields.column(name, on))

    def _unwritten(self, fields: Fields) -> list[Variable]:
        """The declared variables that a step lacks, and whose own zero is not the one that Kratos starts from."""
        steps, written = self._domain.steps, set(fields.variables)
        nodal = (variable for variable in steps.variables if variable.on == "nodes" and variable not in written)
        return [variable for variable in nodal if np.any(steps.zero(variable.name, "nodes"))]

    def _declare(self) -> None:
        """Adds the historical variables, which must come before the nodes."""
        steps, own = self._domain.steps, self._instance.fields.variables
        # The declarations outlast a save, so the newest step has the say if there are nodes to hold values.
        variables = (
            steps[-1].fields(self._instance.name).variables if steps and self._part.node_count else steps.variables
        )
        if steps:
            variables += self._unwritten(steps[-1].fields(self._instance.name))
        for name, on, _ in variables if self._is_saved else [*steps.variables, *own]:
            is_variable = on in ("nodes", "fixity") and _columns.flag_of(name) is None
            if is_variable and (variable := _variables.find(name, self._losses)):
                key = variable.kratos
                if isinstance(key, Kratos.DoubleVariable) and key.IsComponent():
                    key = Kratos.KratosGlobals.GetVariable(key.GetSourceVariable().Name())
                self._root.AddNodalSolutionStepVariable(key)

    def _create_nodes(self) -> None:
        order = np.argsort(self._part.node_ids)
        ids, create = self._part.node_ids[order].tolist(), self._root.CreateNewNode
        # A node cannot be made with a large id, but can be given one.
        renumber = bool(ids) and ids[-1] >= BULK_IDS
        for id, x, y, z in zip(
            range(1, len(ids) + 1) if renumber else ids, *self._part.points[order].T.tolist(), strict=True
        ):
            create(id, x, y, z)
        for node, id in zip(self._root.Nodes, ids, strict=True) if renumber else ():
            node.Id = id

    def _process_infos(self, newest_first: list[Step]) -> None:
        info, before = self._root.ProcessInfo, list[str]()
        for position, step in enumerate(reversed(newest_first)):
            if position:
                self._root.CloneTimeStep()
            for name in {*before, "TIME", "DELTA_TIME"} if position else ():
                if name.startswith(_names.FLAG):
                    info.Reset(_columns.flag_of(name))
                elif variable := _variables.find(name, self._losses):
                    info.Erase(variable.kratos)
            before = list(step.attrs)
            _variables.write_values(
                info, step.attrs if self._is_saved else {"TIME": step.time, **step.attrs}, self._losses
            )
        # With it, elements would count on state of their own that only Kratos's serializer restores.
        if info.Has(Kratos.IS_RESTARTED):
            info[Kratos.IS_RESTARTED] = False

    def _sub_model_part(self, domain: Domain, target: Any) -> None:
        """Fills a model part with a domain's members and values, and makes the sub model parts in it."""
        _variables.write_values(target, domain.attrs, self._losses)
        if target.IsSubModelPart():
            members = domain.members
            for kind, container in KINDS.items():
                ids = self._part.ids(kind)[members.indices(kind) - self._instance.first_index(kind)]
                getattr(target, f"Add{container}")(np.sort(ids).tolist())
            for id in domain.properties:
                target.AddProperties(self._properties.get(id))
            for id in domain.attrs.get(_names.TABLE_IDS, []):
                target.AddTable(int(id), self._root.GetTable(int(id)))
        for name, rows in domain.attrs.items():
            if name.startswith(_names.TABLE):
                target.AddTable(int(name.split()[1]), _properties.new_table(rows))
        for name, child in domain.children.items():
            exists = target.HasSubModelPart(name)
            self._sub_model_part(child, target.GetSubModelPart(name) if exists else target.CreateSubModelPart(name))

    def _columns(self, nodes: Entities) -> None:
        """Restores all that is not in steps: values, flags, degrees of freedom and current coordinates."""
        root, fields, losses = self._root, self._instance.fields, self._losses
        cells = {kind: Entities(root, kind, self._part.ids(kind)) for kind in ("elements", "conditions")}
        for name, on, _ in fields.variables:
            column, entities = fields.column(name, on), cells.get(on, nodes)
            if on not in ("nodes", "fixity", *cells):
                losses.add(f"variables on {on}", name)
            elif name == _names.CURRENT:
                nodes.write(ADAPTORS.NodePositionTensorAdaptor(root.Nodes, Kratos.Configuration.Current), column.values)
            elif (flag := _columns.flag_of(name)) is not None:
                _columns.restore_flag(entities, flag, column)
            elif variable := _variables.find(name, losses):
                if on == "fixity":
                    _columns.restore_dof(root, nodes, variable, self._part.attrs.get(_names.REACTION + name), column)
                elif on == "nodes" and not self._is_saved:
                    _columns.restore_historical(nodes, variable, 0, column)
                else:
                    _columns.restore_values(entities, variable, column, losses)
