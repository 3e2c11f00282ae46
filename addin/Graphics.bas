Attribute VB_Name = "Graphics"
' Charts, pictures and tabs of result sheets.
Option Explicit
Option Private Module

Public Function HoldsTables(ByVal sheet As Worksheet) As Boolean
    HoldsTables = sheet.ListObjects.Count + sheet.PivotTables.Count > 0
End Function

Public Sub RemoveGraphics(ByVal sheet As Worksheet)
    Dim i As Long
    For i = sheet.Shapes.Count To 1 Step -1
        ' Drop-down arrows and notes are shapes too, but go with their cells.
        If sheet.Shapes(i).Type = msoChart Or sheet.Shapes(i).Type = msoPicture Then sheet.Shapes(i).Delete
    Next i
End Sub

Public Sub ColourTab(ByVal sheet As Worksheet, ByVal colour As Long)
    If colour = NO_COLOUR Then sheet.Tab.ColorIndex = xlColorIndexNone Else sheet.Tab.Color = colour
End Sub

' As large as fits in the place, and in the middle of its top edge. The proportion is its width over its height.
Public Sub PlacePicture(ByVal place As Range, ByVal path As String, ByVal proportion As Double, ByVal description As String)
    Dim wide As Double
    wide = place.Height * proportion
    If wide > place.Width Then wide = place.Width
    With place.Worksheet.Shapes.AddPicture(path, msoFalse, msoTrue, place.Left + (place.Width - wide) / 2, place.Top, wide, wide / proportion)
        .AlternativeText = description
    End With
End Sub

' The fields from `first` on are the name, the cells, the colour and the chart type of each series.
Public Sub DrawChart(ByVal place As Range, ByVal title As String, ByVal legend As Boolean, _
        ByVal firstOnTop As Boolean, ByVal numberFormat As String, ByVal axisEnd As Double, ByVal categories As String, _
        ByRef fields As Variant, ByVal first As Long)
    Dim drawn As Chart, sheet As Worksheet, i As Long
    Set sheet = place.Worksheet
    ' An axis takes a format in the user's notation, and a cell in English. So the axis follows the first series.
    sheet.Range(fields(first + 1)).NumberFormat = numberFormat
    Set drawn = sheet.ChartObjects.Add(place.Left, place.Top, place.Width, place.Height).Chart
    ' Excel may have guessed series from the selected cells.
    For i = drawn.SeriesCollection.Count To 1 Step -1
        drawn.SeriesCollection(i).Delete
    Next i
    For i = first To UBound(fields) Step 4
        AddSeries drawn, Val(fields(i + 3)), fields(i), sheet.Range(categories), sheet.Range(fields(i + 1)), Val(fields(i + 2))
    Next i
    FinishChart drawn, title, legend, firstOnTop, Not IsLine(Val(fields(first + 3)))
    If axisEnd = 0 Then Exit Sub
    drawn.Axes(xlValue).MaximumScale = axisEnd
    drawn.Axes(xlValue).MajorUnit = axisEnd / 4
End Sub

Private Sub AddSeries(ByVal drawn As Chart, ByVal chartType As Long, ByVal title As String, _
        ByVal categories As Range, ByVal values As Range, ByVal colour As Long)
    With drawn.SeriesCollection.NewSeries
        .Values = values
        .XValues = categories
        .ChartType = chartType
        .Name = "=""" & Replace(title, """", """""") & """"
        If Not IsLine(chartType) Then .InvertIfNegative = False
        If chartType = xlLineMarkers Then
            .MarkerStyle = xlMarkerStyleCircle
            .MarkerSize = 7
            .MarkerBackgroundColor = colour
            .MarkerForegroundColor = colour
        End If
        If IsLine(chartType) Then
            .Format.Line.Visible = msoTrue
            .Format.Line.ForeColor.RGB = colour
            .Format.Line.Weight = 2
        ElseIf colour = NO_COLOUR Then
            .Format.Fill.Visible = msoFalse
        Else
            .Format.Fill.Solid
            .Format.Fill.ForeColor.RGB = colour
        End If
    End With
End Sub

Private Function IsLine(ByVal chartType As Long) As Boolean
    IsLine = (chartType = xlLine Or chartType = xlLineMarkers)
End Function

' A chart has axes only once it has a series.
Private Sub FinishChart(ByVal drawn As Chart, ByVal title As String, ByVal legend As Boolean, _
        ByVal firstOnTop As Boolean, ByVal hasBars As Boolean)
    Dim i As Long
    With drawn
        .PlotVisibleOnly = False
        .DisplayBlanksAs = xlNotPlotted
        .ChartArea.Font.Size = 9
        .HasTitle = True
        .ChartTitle.Text = title
        .ChartTitle.Font.Size = 11
        .HasLegend = legend
        If legend Then
            .Legend.Position = xlLegendPositionBottom
            For i = .SeriesCollection.Count To 1 Step -1
                If Not IsLine(.SeriesCollection(i).ChartType) Then
                    If .SeriesCollection(i).Format.Fill.Visible = msoFalse Then .Legend.LegendEntries(i).Delete
                End If
            Next i
        End If
        If hasBars Then .ChartGroups(1).GapWidth = 50
        ' Periods such as Jan 2027 are names, not dates.
        .Axes(xlCategory).CategoryType = xlCategoryScale
        .Axes(xlCategory).ReversePlotOrder = firstOnTop
        If firstOnTop Then .Axes(xlCategory).Crosses = xlMaximum
        If firstOnTop Then .Axes(xlCategory).TickLabelSpacing = 1
        .Axes(xlCategory).TickLabelPosition = xlTickLabelPositionLow
        .Axes(xlValue).TickLabels.NumberFormatLinked = True
        .Axes(xlValue).HasMajorGridlines = True
        .Axes(xlValue).MajorGridlines.Border.Color = RGB(217, 217, 217)
    End With
End Sub

' The charts that have series, and the pictures.
Public Function CountGraphics(ByVal sheet As Worksheet) As String
    Dim drawn As Shape, charts As Long, pictures As Long
    For Each drawn In sheet.Shapes
        If drawn.Type = msoPicture Then pictures = pictures + 1
        If drawn.Type = msoChart Then
            If drawn.Chart.SeriesCollection.Count > 0 Then charts = charts + 1
        End If
    Next drawn
    CountGraphics = charts & FieldMark() & pictures
End Function
