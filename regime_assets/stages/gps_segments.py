"""The streets or cells that a study's GPS traces are counted in."""

from pathlib import Path

from regime_core.errors import error_context
from regime_core.gps.segments import CellSegments, RoadSegments, Segments
from resources.project import Project
from resources.sources.gps_source import GpsSource
from resources.warehouse.file_identity import content_sha256
from resources.warehouse.fingerprints import code_digest


def segments_of(project: Project, source: GpsSource) -> Segments:
    path = _road_file(project, source)
    if path is None:
        return CellSegments(source.resolution)

    def read() -> RoadSegments:
        from regime_core.travel.road_file import read_road_graph

        with error_context(project.study.path, "source.gps.roads"):
            graph = read_road_graph(path)
        return RoadSegments.of(graph.lon_lat[:, 0], graph.lon_lat[:, 1], graph.start, graph.end)

    return project.once("gps roads", read)


def roads_digest(project: Project, source: GpsSource) -> tuple[str, str] | None:
    path = _road_file(project, source)
    return (content_sha256(project.home, path), code_digest("regime_core.travel.road_file")) if path else None


def _road_file(project: Project, source: GpsSource) -> Path | None:
    with error_context(project.study.path):
        return project.study.existing_file("source.gps.roads", source.roads) if source.roads else None
