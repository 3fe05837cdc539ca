"""Cytoscape's style file, which gives the other formats the look of the CX2."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from lsanet.network.formats.cells import XML_DECLARATION, write_text
from lsanet.network.style import EDGE_WIDTHS, INK, NEUTRAL, NODE_SIZE, SIGN_COLOURS, Style


def write_vizmap(name: str, style: Style, path: Path) -> None:
    root = Element("vizmap", id="lsanet", documentVersion="3.1")
    visual_style = SubElement(root, "visualStyle", name=f"lsanet {name}")
    _property(SubElement(visual_style, "network"), "NETWORK_BACKGROUND_PAINT", "#FFFFFF")
    _style_nodes(SubElement(visual_style, "node"), style)
    _style_edges(SubElement(visual_style, "edge"), style)
    indent(root)
    write_text(path, f"{XML_DECLARATION}\n", tostring(root, encoding="unicode"), "\n")


def _style_nodes(node: Element, style: Style) -> None:
    SubElement(node, "dependency", name="nodeSizeLocked", value="true")
    _property(node, "NODE_SIZE", float(NODE_SIZE))
    _property(node, "NODE_BORDER_PAINT", INK)
    _property(node, "NODE_BORDER_WIDTH", 1.0)
    _property(node, "NODE_LABEL_COLOR", INK)
    _property(node, "NODE_LABEL_FONT_SIZE", 12)
    _property(node, "NODE_LABEL_POSITION", "S,N,c,0.00,2.00")
    label = _property(node, "NODE_LABEL", "")
    SubElement(label, "passthroughMapping", attributeName="label", attributeType="string")
    _discrete(_property(node, "NODE_SHAPE", "ELLIPSE"), "kind", {"environment": "DIAMOND", "event": "RECTANGLE"})
    _discrete(_property(node, "NODE_FILL_COLOR", NEUTRAL), style.colour_by, style.printable_colours)


def _style_edges(edge: Element, style: Style) -> None:
    SubElement(edge, "dependency", name="arrowColorMatchesEdge", value="false")
    _property(edge, "EDGE_TRANSPARENCY", 204)
    _discrete(_property(edge, "EDGE_STROKE_UNSELECTED_PAINT", INK), "sign", SIGN_COLOURS)
    _discrete(_property(edge, "EDGE_TARGET_ARROW_UNSELECTED_PAINT", INK), "sign", SIGN_COLOURS)
    _discrete(_property(edge, "EDGE_LINE_TYPE", "SOLID"), "sign", {"negative": "LONG_DASH"})
    arrows = {"pdl": "DELTA", "ndl": "DELTA"}
    _discrete(_property(edge, "EDGE_TARGET_ARROW_SHAPE", "NONE"), "interaction", arrows)
    width = _property(edge, "EDGE_WIDTH", EDGE_WIDTHS[0])
    mapping = SubElement(width, "continuousMapping", attributeName="weight", attributeType="float")
    for weight, pixels in zip(style.weights, EDGE_WIDTHS, strict=True):
        values = dict.fromkeys(("lesserValue", "equalValue", "greaterValue"), str(pixels))
        SubElement(mapping, "continuousMappingPoint", values, attrValue=str(weight))


def _property(parent: Element, name: str, default: object) -> Element:
    return SubElement(parent, "visualProperty", name=name, default=str(default))


def _discrete(visual_property: Element, attribute: str, looks: dict[Any, str]) -> None:
    if not looks:
        return
    kind = "integer" if attribute == "module" else "string"
    mapping = SubElement(visual_property, "discreteMapping", attributeName=attribute, attributeType=kind)
    for value, look in looks.items():
        SubElement(mapping, "discreteMappingEntry", attributeValue=str(value), value=look)
