"""The reader as ParaView sees it. The plugin of `meshstore paraview` imports this in ParaView's own Python."""

from paraview.util.vtkAlgorithm import smproperty, smproxy

from ._vtk_reader import ANY_CONFIGURATION, DEFAULT_DOMAIN, StoreReader

_FILE = """
<StringVectorProperty name="FileName" command="SetFileName" number_of_elements="1" panel_visibility="never">
  <FileListDomain name="files"/>
  <Hints><FileChooser extensions="mst" file_description="meshstore"/></Hints>
</StringVectorProperty>
<Property name="Reload" command="Reload" panel_widget="command_button">
  <Documentation>Take the store as it is now. File > Reload Files does the same.</Documentation>
</Property>
<DoubleVectorProperty name="TimestepValues" command="GetTimestepValues" information_only="1" repeatable="1">
  <TimeStepsInformationHelper/>
</DoubleVectorProperty>
<StringVectorProperty name="Revision" command="SetRevision" number_of_elements="1" default_values="">
  <Documentation>A revision's number or tag, or nothing for the newest.</Documentation>
</StringVectorProperty>
"""


def _menu(name: str, default: str, documentation: str) -> str:
    return f"""
<StringVectorProperty name="{name}Info" command="Get{name}s" information_only="1" repeatable="1"/>
<StringVectorProperty name="{name}" command="Set{name}" number_of_elements="1" default_values="{default}">
  <StringListDomain name="list">
    <RequiredProperties><Property function="StringInfo" name="{name}Info"/></RequiredProperties>
  </StringListDomain>
  <Documentation>{documentation}</Documentation>
</StringVectorProperty>
"""


def _tick_list(name: str, documentation: str) -> str:
    common = f'command="Get{name}" number_of_elements_per_command="2" si_class="vtkSIDataArraySelectionProperty"'
    return f"""
<StringVectorProperty name="{name}Info" {common} information_only="1"/>
<StringVectorProperty name="{name}" {common} information_property="{name}Info" element_types="2 0" repeat_command="1">
  <ArraySelectionDomain name="array_list">
    <RequiredProperties><Property function="ArrayList" name="{name}Info"/></RequiredProperties>
  </ArraySelectionDomain>
  <Documentation>{documentation}</Documentation>
</StringVectorProperty>
"""


_PROPERTIES = [
    _FILE,
    _menu("Configuration", ANY_CONFIGURATION, "Show only the steps on this configuration, or its mesh if it has none."),
    _menu("Domain", DEFAULT_DOMAIN, "The root domain whose steps are shown."),
    _tick_list("PointArrays", "The variables on nodes to read."),
    _tick_list("CellArrays", "The variables on elements and conditions to read."),
    _tick_list("Sets", "The sets and side sets to show as blocks."),
    '<Hints><ReaderFactory extensions="mst" file_description="meshstore"/><ReloadFiles property="Reload"/></Hints>',
]


@smproxy.source(name="MeshstoreReader", label="Meshstore Reader", support_reload=False)
@smproperty.xml("".join(_PROPERTIES))
class MeshstoreReader(StoreReader):
    """Reads meshstore's .mst files."""
