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

Public Function ColourTab(ByVal sheetName As String, ByVal colour As Long) As String
    On Error GoTo Failed
    With JobBook.Worksheets(sheetName).Tab
        If colour = NO_COLOUR Then .ColorIndex = xlColorIndexNone Else .Color = colour
    End With
    ColourTab = DONE
    Exit Function
Failed:
    ColourTab = Failure(Err.Description)
End Function

Private Function NewestChart(ByVal sheetName As String) As Chart
    With JobBook.Worksheets(sheetName)
        Set NewestChart = .ChartObjects(.ChartObjects.Count).Chart
    End With
End Function

Public Function AddChart(ByVal sheetName As String, ByVal place As String) As String
    On Error GoTo Failed
    With JobBook.Worksheets(sheetName).Range(place)
        .Worksheet.ChartObjects.Add .Left, .Top, .Width, .Height
    End With
    ' Excel may have guessed series from the selected cells.
    With NewestChart(sheetName)
        Do While .SeriesCollection.Count > 0
            .SeriesCollection(1).Delete
        Loop
    End With
    AddChart = DONE
    Exit Function
Failed:
    AddChart = Failure(Err.Description)
End Function

Public Function AddSeries(ByVal sheetName As String, ByVal chartType As Long, ByVal title As String, _
        ByVal categories As String, ByVal values As String, ByVal colour As Long) As String
    On Error GoTo Failed
    With NewestChart(sheetName).SeriesCollection.NewSeries
        .Values = JobBook.Worksheets(sheetName).Range(values)
        .XValues = JobBook.Worksheets(sheetName).Range(categories)
        .ChartType = chartType
        .Name = "=""" & Replace(title, """", """""") & """"
        .InvertIfNegative = False
        If colour = NO_COLOUR Then
            .Format.Fill.Visible = msoFalse
        Else
            .Format.Fill.Solid
            .Format.Fill.ForeColor.RGB = colour
        End If
    End With
    AddSeries = DONE
    Exit Function
Failed:
    AddSeries = Failure(Err.Description)
End Function

' A chart has axes only once it has a series.
Public Function FinishChart(ByVal sheetName As String, ByVal title As String, ByVal numberFormat As String, _
        ByVal legend As Boolean, ByVal firstOnTop As Boolean) As String
    Dim i As Long
    On Error GoTo Failed
    With NewestChart(sheetName)
        .PlotVisibleOnly = False
        .ChartArea.Font.Size = 9
        .HasTitle = True
        .ChartTitle.Text = title
        .ChartTitle.Font.Size = 11
        .HasLegend = legend
        If legend Then
            .Legend.Position = xlLegendPositionBottom
            For i = .SeriesCollection.Count To 1 Step -1
                If .SeriesCollection(i).Format.Fill.Visible = msoFalse Then .Legend.LegendEntries(i).Delete
            Next i
        End If
        .ChartGroups(1).GapWidth = 50
        .Axes(xlCategory).ReversePlotOrder = firstOnTop
        If firstOnTop Then .Axes(xlCategory).Crosses = xlMaximum
        .Axes(xlCategory).TickLabelSpacing = 1
        .Axes(xlCategory).TickLabelPosition = xlTickLabelPositionLow
        .Axes(xlValue).TickLabels.NumberFormat = numberFormat
        .Axes(xlValue).HasMajorGridlines = True
        .Axes(xlValue).MajorGridlines.Border.Color = RGB(217, 217, 217)
    End With
    FinishChart = DONE
    Exit Function
Failed:
    FinishChart = Failure(Err.Description)
End Function
