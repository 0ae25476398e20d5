"""Small files in the formats that USGS serves."""

import zipfile

import numpy as np

from support.qgis import box, layer, save

# Three by two cells of 0.02°, whose north-west corner is here.
WEST, NORTH, CELL = -122.30, 37.82, 0.02
PGA_G = np.array([[0.3, 0.5, 0.2], [0.1, 0.4, 0.6]])


def cell(column, row=0):
    west, north = WEST + CELL * column, NORTH - CELL * row
    return box(west, north - CELL, west + CELL, north)


def grid_xml(path, unit="pctg", west=WEST, order=None, head="", north=NORTH, **columns):
    """`columns` are as stored; by default, PGA_G in percent of g."""
    columns = columns or {"PGA": 100 * PGA_G}
    rows, width = next(iter(columns.values())).shape
    lon, lat = np.meshgrid(west + CELL * (np.arange(width) + 0.5), north - CELL * (np.arange(rows) + 0.5))
    columns = {"LON": lon, "LAT": lat, **columns}
    names = order or list(columns)
    fields = "".join(
        f'<grid_field index="{at}" name="{name}" units="{unit if name[:2] in ("PG", "PS") else ""}"/>\n'
        for at, name in enumerate(names, 1)
    )
    data = np.column_stack([columns[name].ravel() for name in names])
    body = "\n".join(" ".join(f"{value:.10g}" for value in row) for row in data)
    path.write_text(
        f'<?xml version="1.0"?>{head}\n<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" '
        'event_id="test1" shakemap_version="7" process_timestamp="2020-01-02T03:04:05Z">\n'
        '<event magnitude="6.5" event_timestamp="2020-01-01T00:00:00Z" event_description="Test fault"/>\n'
        f'<grid_specification lon_min="{lon.min()}" lat_min="{lat.min()}" lon_max="{lon.max()}" '
        f'lat_max="{lat.max()}" nominal_lon_spacing="0.03" nominal_lat_spacing="0.03" nlon="{width}" '
        f'nlat="{rows}"/>\n{fields}<grid_data>\n{body}\n</grid_data>\n</shakemap_grid>\n'
    )
    return path


def flt(path, values):
    rows, columns = values.shape
    values.astype("<f4").tofile(path)
    path.with_suffix(".hdr").write_text(
        f"BYTEORDER LSBFIRST\nLAYOUT BIL\nNROWS {rows}\nNCOLS {columns}\nNBANDS 1\nNBITS 32\nPIXELTYPE FLOAT\n"
        f"ULXMAP {WEST + CELL / 2}\nULYMAP {NORTH - CELL / 2}\nXDIM {CELL}\nYDIM {CELL}\nNODATA 999.0\n"
    )
    return path


def bands(path=None, **columns):
    """One polygon a cell of the top row."""
    made = layer([cell(0), cell(1), cell(2)], name="bands", **columns)
    return save(made, path) if path else made


def geotiff(path, values, epsg=4326, frame=(WEST, CELL, 0, NORTH, 0, -CELL), no_data=None):
    from osgeo import gdal, osr

    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, gdal.GDT_Float64)
    dataset.SetGeoTransform(frame)
    if epsg:
        reference = osr.SpatialReference()
        reference.ImportFromEPSG(epsg)
        dataset.SetProjection(reference.ExportToWkt())
    band = dataset.GetRasterBand(1)
    band.WriteRaster(0, 0, *values.shape[::-1], np.ascontiguousarray(values, float).tobytes())
    if no_data is not None:
        band.SetNoDataValue(no_data)
    del band, dataset
    return path


def zipped(path, *patterns):
    """The files beside `path` that match, moved into an archive."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in [file for pattern in patterns for file in sorted(path.parent.glob(pattern))]:
            archive.write(file, file.name)
            file.unlink()
    return path
